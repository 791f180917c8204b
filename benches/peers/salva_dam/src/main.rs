//! The benchmark dam break in salva's DFSPH; prints one line of JSON.
//! Usage: salva_dam SPACING DURATION. Threads: RAYON_NUM_THREADS.

use salva3d::LiquidWorld;
use salva3d::math::Vector;
use salva3d::object::{Boundary, Fluid, interaction_groups::InteractionGroups};
use salva3d::solver::{DFSPHSolver, DfsphParameters, XSPHViscosity};
use std::time::Instant;

const TANK: [f32; 3] = [1.6, 1.0, 0.6];
const WATER: f32 = 0.6;

/// Cell centres of a lattice from index `from` up to `to`, where `keep` holds.
fn lattice(from: i32, to: [i32; 3], spacing: f32, keep: impl Fn([i32; 3]) -> bool) -> Vec<Vector<f32>> {
    (from..to[0])
        .flat_map(|i| (from..to[1]).flat_map(move |j| (from..to[2]).map(move |k| [i, j, k])))
        .filter(|&cell| keep(cell))
        .map(|cell| Vector::from(cell.map(|n| (n as f32 + 0.5) * spacing)))
        .collect()
}

fn main() {
    let args: Vec<f32> = std::env::args().skip(1).map(|a| a.parse().expect("a number")).collect();
    let (spacing, duration) = (args[0], args[1]);
    let cells = |length: f32| (length / spacing).round() as i32;
    let tank = TANK.map(cells);

    let solver: DFSPHSolver =
        DFSPHSolver::with_parameters(DfsphParameters { max_density_error: 0.001, ..Default::default() });
    let mut world = LiquidWorld::new(solver, spacing / 2.0, 2.0, 1.0);
    let water = lattice(0, [cells(WATER); 3], spacing, |_| true);
    let count = water.len();
    let mut fluid = Fluid::new(water, spacing / 2.0, 1000.0, InteractionGroups::default());
    fluid.nonpressure_forces.push(Box::new(XSPHViscosity::new(0.05, 0.0)));
    let fluid = world.add_fluid(fluid);
    let walls = lattice(-1, tank.map(|n| n + 1), spacing, |c| (0..3).any(|a| c[a] < 0 || c[a] == tank[a]));
    world.add_boundary(Boundary::new(walls, InteractionGroups::default()));

    let (mut time, mut steps, started) = (0.0, 0_u64, Instant::now());
    while time < duration {
        let fastest = world.fluids()[fluid].velocities.iter().map(|v| v.norm()).fold(1e-6, f32::max);
        let dt = (0.4 * spacing / fastest).clamp(1e-4, 0.005);
        world.step(dt, &Vector::new(0.0, -9.81, 0.0));
        time += dt;
        steps += 1;
    }
    let seconds = started.elapsed().as_secs_f64();
    let outside = |p: &&Vector<f32>| (0..3).any(|a| p[a] < -spacing || p[a] > TANK[a] + spacing);
    let escaped = world.fluids()[fluid].positions.iter().filter(outside).count();
    let rate = (count as u64 * steps) as f64 / seconds;
    println!(
        r#"{{"peer": "salva", "method": "dfsph", "particles": {count}, "steps": {steps}, "step_seconds": {seconds:.3}, "particle_steps_per_second": {rate:.0}, "escaped": {escaped}}}"#
    );
}
