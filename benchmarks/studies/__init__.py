"""Laws on random studies: see docs/random-studies.md. Only the public interface of noisemap is used."""
