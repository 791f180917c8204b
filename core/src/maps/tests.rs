//! Tests that maps and reductions give the same results as plain Rust code.

use glam::{DVec3, Vec3};

use crate::engine::{Engine, NewParticle};
use crate::graph::test_setup::unit_box;
use crate::lanes::Simd;
use crate::prelude::*;

const NUMBER: Field<f32> = Field::new("number", "");
const RESULT: Field<f32> = Field::new("result", "");
/// More particles than one thread takes at a time, and not a whole number of blocks.
const COUNT: u32 = 5003;

/// Runs one stage once, on particles whose `NUMBER` counts from one.
fn run(stage: impl Stage + 'static, simd: Simd) -> Engine {
    let mut setup = unit_box();
    setup.initialise(NUMBER, |new_particle| new_particle.position.x as f32);
    setup.add(stage);
    let mut engine = setup.finish(simd).unwrap().engine;
    engine.add_particles(&Vec::from_iter(
        (1..=COUNT).map(|x| NewParticle::new(DVec3::X * f64::from(x), DVec3::ONE, 0)),
    ));
    engine.start().unwrap();
    engine
}

fn results(stage: &Map) -> Vec<f32> {
    let of = |simd| Vec::from_iter(run(stage.clone(), simd).state().read(RESULT).iter());
    let scalar = of(Simd::SCALAR);
    Simd::available().into_iter().for_each(|simd| assert_eq!(of(simd), scalar, "{simd}"));
    scalar
}

#[test]
fn a_formula_is_bit_identical_to_plain_code() {
    let table = Table::new([3.0, 5.0, 8.0]);
    let map = Map::new("formula", |particle| {
        let (x, absent) = (particle.read(NUMBER), particle.read_or(TEMPERATURE, 7.0));
        let wide = (particle.read(POSITION).x + 1e-9 - x.widen()).narrow();
        let either = (x.less(100.0) | x.greater(4000.0)).select(x.sqrt() / absent, (1.0 - x).abs().ln());
        particle.produce(RESULT, either + wide * 1e9 + table.at(x - 2.0));
    });
    let plain = |x: f32| {
        let either = if (100.0..=4000.0).contains(&x) { libm::logf(x - 1.0) } else { x.sqrt() / 7.0 };
        let entry = [3.0, 3.0, 5.0, 8.0][(x as usize - 1).min(3)];
        either + (f64::from(x) + 1e-9 - f64::from(x)) as f32 * 1e9 + entry
    };
    assert_eq!(results(&map), Vec::from_iter((1..=COUNT).map(|x| plain(x as f32))));
}

#[test]
fn each_particle_makes_its_own_number_of_loop_passes() {
    // Collatz's sequence, which stays exact in an `f32` for these numbers.
    let map = Map::new("collatz", |particle| {
        let first = particle.read(NUMBER);
        let (_, passes) = first.greater(1.0).repeat(100, (first, Symbol::from(0.0)), |(x, passes)| {
            let half = x * 0.5;
            let next = (!half.floor().equals(half)).then(half, |_| x * 3.0 + 1.0);
            ((next, passes + 1.0), next.greater(1.0))
        });
        particle.produce(RESULT, passes + first);
    });
    let passes = |first: u32| {
        let sequence =
            std::iter::successors(Some(first), |x| Some(if x % 2 == 0 { x / 2 } else { 3 * x + 1 }));
        (sequence.take(100).take_while(|&x| x > 1).count() as u32 + first) as f32
    };
    assert_eq!(results(&map), Vec::from_iter((1..=COUNT).map(passes)));
}

#[test]
fn a_branch_swaps_two_fields_only_where_its_flag_is_true() {
    const TRADED: Counter = Counter::new("trades");
    let map = Map::new("trade", |particle| {
        let (number, velocity) = (particle.read(NUMBER), particle.read(VELOCITY));
        let trades = number.equals(3000.0);
        let (number, velocity) = trades.then((number, velocity), |(x, v)| (v.x, Vector { x, ..v }));
        particle.amend(NUMBER, number);
        particle.amend(VELOCITY, velocity);
        particle.increment_where(TRADED, trades);
    });
    let engine = run(map, Simd::widest());
    let (number, velocity) = (engine.state().read(NUMBER), engine.state().read(VELOCITY));
    assert_eq!([2998, 2999, 4999].map(|index| number.get(index)), [2999.0, 1.0, 5000.0]);
    assert_eq!([0, 2999].map(|index| velocity.get(index)), [Vec3::ONE, Vec3::new(3000.0, 1.0, 1.0)]);
    assert_eq!(engine.state().counter(TRADED), 1);
}

#[test]
fn reductions_and_removals_cover_every_particle() {
    const FOUND: Shared<[f64; 4]> = Shared::new("found");
    let reduce = Reduce::new("survey", |all| {
        let x = all.read(NUMBER);
        let found = [all.sum(x), all.mean(x), all.min(x), all.max(x)];
        all.produce(FOUND, found);
        all.remove(OUTFLOW, x.less(1000.5));
    });
    let engine = run(reduce, Simd::widest());
    assert_eq!(*engine.state().try_get(FOUND).unwrap(), [5003.0 * 2502.0, 2502.0, 1.0, 5003.0]);
    assert_eq!((engine.state().counter(OUTFLOW), engine.state().read(NUMBER).get(0)), (1000, 1001.0));
}

#[test]
fn a_loop_runs_until_its_flag_is_cleared() {
    const REPEATS: Shared<bool> = Shared::new("goes on");
    let begin = Map::new("begin", |all| all.produce(REPEATS, true));
    let halve = Reduce::new("halve", |all| {
        let half = all.read(NUMBER) * 0.5;
        let repeats = all.any(half.greater(1.0));
        all.amend(NUMBER, half);
        all.amend(REPEATS, repeats);
    });
    let engine = run(Sequence::new("shrink").then(begin).then(Iterate::new(REPEATS, halve)), Simd::widest());
    assert_eq!(engine.state().read(NUMBER).get(5002), 5003.0 / 8192.0);
}

#[test]
#[should_panic(expected = "reduction of their own stage")]
fn particles_cannot_use_their_own_reduction() {
    Reduce::new("centre", |all| {
        let x = all.read(NUMBER);
        let mean = all.mean(x).narrow();
        all.amend(NUMBER, x - mean);
    });
}
