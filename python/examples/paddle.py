"""A controller steers a paddle, so as to raise the water in a tank to a set level without sloshing."""

import lahar

LENGTH, DEPTH, TARGET = 1.0, 0.2, 0.25  # m
INTERVAL = 0.02  # s between the controller's decisions
GAIN = 6.0  # m/s of the paddle for each metre of error in the level

scene = lahar.Scene(
    dimensions=2,
    spacing=0.02,
    duration=4,
    domain=lahar.Domain(min=(-0.2, 0), max=(LENGTH, 0.5), wall="FreeSlip"),
    fluids=[lahar.Fluid(shape=lahar.Box(min=(0, 0), max=(LENGTH, DEPTH)))],
    solids=[lahar.Solid(name="paddle", shape=lahar.Box(min=(-0.6, 0), max=(0, 0.5)), wall="FreeSlip")],
    pipeline=lahar.Pipeline(scheme=lahar.Accurate),
)
stroke = 0.0


def steer(simulation: lahar.Simulation) -> None:
    """Pushes while the water at the paddle is too low. That also absorbs the waves that come back."""
    global stroke
    level = simulation.measure(lahar.Elevation(at=(stroke + 0.06, 0)))
    stroke += GAIN * min(simulation.time, 1) * (TARGET - level) * INTERVAL
    simulation.move_solid("paddle", (stroke, 0), seconds=INTERVAL)


simulation = lahar.Simulation(scene)
simulation.advance_to(simulation.duration, steer, every=INTERVAL)
simulation.picture("pressure").save("paddle.png")

level = simulation.measure(lahar.Elevation(at=(0.9, 0)))
expected = LENGTH * (1 - DEPTH / TARGET)
print(f"the far end stands at {level:.4f} m, for a target of {TARGET} m")
print(f"the paddle has moved {stroke:.4f} m, where the water's volume calls for {expected:.4f} m")
assert abs(level - TARGET) < 0.005 and abs(stroke - expected) < 0.015
