"""One pass, an even flow, and random traffic in the open and in a canyon. Writes history.png here."""

from noisemap.street import passby
from noisemap.street.canyon import Section
from noisemap.street.series import plot_series
from noisemap.street.traffic import expected_leq, expected_settling_time, simulate
from noisemap.street.vehicles import CAR, HEAVY_LORRY, Stream

lmax = float(CAR.lmax(speed=50, distance=5))
print("One car in a minute ", passby.pass_statistics(lmax, distance=5, speed=50, seconds=60))
print("600 cars/h, evenly  ", passby.even_flow_statistics(lmax, distance=5, speed=50, flow=600))

# The spreads are illustrative: measure your own.
streams = [
    Stream(CAR, flow=600, speed=50, speed_spread=8, level_spread=2),
    Stream(HEAVY_LORRY, flow=30, speed=45, speed_spread=5, level_spread=2),
]
for name, section in {"open": Section(5), "canyon": Section(5, near_facade=2, far_facade=6)}.items():
    history = simulate(streams, section, seconds=3600, background=45, seed=1)
    print(f"Random, {name:12}", history.statistics, f" closed form {expected_leq(streams, section, 45):.1f}")

print(f"For Leq within 1 dB, measure for {expected_settling_time(streams, section, 45) / 60:.0f} minutes.")
plot_series(history.levels[:4800], history.step, "Ten minutes in a street canyon").savefig("history.png")
