"""City models: the buildings of CityGML and CityJSON, streamed, each as one feature made of its faces."""
