"""How far does a column of liquid spread? A sweep over its viscosity, with a plot."""

import matplotlib.pyplot as plt

import lahar

scene = lahar.Scene(
    dimensions=2,
    spacing=0.01,
    duration=0.6,
    domain=lahar.Domain(min=(0, 0), max=(1.2, 0.4)),
    materials={"syrup": lahar.Material(density=1200)},
    fluids=[lahar.Fluid(material="syrup", shape=lahar.Box(min=(0, 0), max=(0.2, 0.3)))],
    pipeline=lahar.Pipeline(viscosity=lahar.Morris),
    probes={"front": lahar.Front(axis="X")},
)

figure, axes = plt.subplots(layout="constrained")
for viscosity in [2, 5, 10, 20]:
    probes = lahar.run(scene, set={"materials.syrup.viscosity": viscosity}).to_pandas()
    axes.plot(probes["front"], label=f"{viscosity} Pa s")
    print(f"{viscosity:2} Pa s: the front reaches {probes['front'].iloc[-1]:.3f} m")

axes.set(xlabel="time (s)", ylabel="front (m)")
axes.legend()
figure.savefig("sweep.png")
