"""A meter's log, a fit and pass-by maxima, all on SYNTHETIC data. Writes two plots into the current folder."""

from pathlib import Path

from make_data import TRUTH

from noisemap.street.agreement import plot_agreements
from noisemap.street.counts import read_pass_levels, read_samples
from noisemap.street.fit import fit_montevideo
from noisemap.street.meter import analyse_log
from noisemap.street.meter_file import read_log
from noisemap.street.valladolid import Coefficients

HERE = Path(__file__).resolve().parent

log = analyse_log(read_log(HERE / "synthetic_meter_log.csv"))
print(f"Synthetic log, {log.anomalies.anomalous.sum()} anomalous minutes", log.levels.round(1), sep="\n", end="\n\n")
log.plot("Synthetic log").savefig("log.png")

fit = fit_montevideo(read_samples(HERE / "synthetic_sites.csv"))
table = fit.coefficient_table()
table["true"] = [getattr(TRUTH, name) for name in table.index]
print("Synthetic sites", table.round(3), fit.agreement_table().round(2).to_string(), sep="\n", end="\n\n")
plot_agreements({"Synthetic sites, cross-validated": fit.cross_validated}).savefig("fit.png")

model = Coefficients.from_levels(read_pass_levels(HERE / "synthetic_pass_bys.csv")["level"].to_dict())
print(
    f"Synthetic pass-bys: alpha {model.alpha:.1f}", *(f"{name} {w:.1f}" for name, w in model.weights.items()), sep=", "
)
