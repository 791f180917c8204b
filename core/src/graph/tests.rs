//! Tests of the order of stages, and of the errors for graphs that cannot be ordered.

use std::sync::{Arc, Barrier};

use glam::DVec3;

use super::test_setup::unit_box;
use crate::engine::Plan;
use crate::lanes::Simd;
use crate::prelude::*;

const A: Field<f32> = Field::new("a", "");
const B: Field<f32> = Field::new("b", "");

fn plan(stages: Vec<Task>) -> Result<Plan, Problem> {
    let mut setup = unit_box();
    stages.into_iter().for_each(|stage| setup.add(stage));
    let mut plan = setup.finish(Simd::SCALAR)?;
    plan.engine.add_particles(&[NewParticle::new(DVec3::splat(0.5), DVec3::ZERO, 0)]);
    Ok(plan)
}

fn idle(name: &str, access: Access) -> Task {
    Task::new(name, access, |_| ())
}

fn changing(name: &str, access: Access, change: fn(f32) -> f32) -> Task {
    Task::new(name, access, move |step| parallel::update(step.write(A).rows(), |_, a| *a = change(*a)))
}

fn error_message(stages: Vec<Task>) -> String {
    plan(stages).err().expect("the graph should be refused").message
}

#[test]
fn producer_adder_amender_and_reader_run_in_that_order_however_they_are_listed() {
    let copy = |step: &Step| step.write(B).set(0, step.read(A).get(0));
    let mut plan = plan(vec![
        changing("overwrite", Access::new().produces(A.at(Version::END)), |_| -1.0),
        Task::new("read", Access::new().reads(A).produces(B), copy),
        changing("amend", Access::new().amends(A), |a| 10.0 * a),
        changing("add", Access::new().adds_to(A), |a| a + 2.0),
        changing("produce", Access::new().produces(A), |_| 1.0),
    ])
    .unwrap();
    plan.engine.start().unwrap();
    assert_eq!(plan.engine.state().read(B).get(0), 30.0);
    assert_eq!(plan.engine.state().read(A).get(0), -1.0);
}

#[test]
fn independent_branches_run_at_the_same_time() {
    // Neither stage can end until the other has begun.
    let barrier = Arc::new(Barrier::new(2));
    let meet = |name, field| {
        let barrier = Arc::clone(&barrier);
        Task::new(name, Access::new().produces(field), move |_| {
            barrier.wait();
        })
    };
    let mut plan = plan(vec![meet("one", A), meet("other", B)]).unwrap();
    assert_eq!(plan.engine.schedule().waves(), [["one", "other"]]);
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| plan.engine.start()).unwrap();
}

#[test]
fn a_cycle_names_its_stages_and_fields() {
    let message = error_message(vec![
        idle("hen", Access::new().reads(A).produces(B)),
        idle("egg", Access::new().reads(B).produces(A)),
    ]);
    assert!(message.contains("`hen` waits for `egg` because of a (predicted)"), "{message}");
    assert!(message.contains("`egg` waits for `hen` because of b (predicted)"), "{message}");
}

#[test]
fn a_version_needs_exactly_one_producer() {
    assert_eq!(
        error_message(vec![idle("reader", Access::new().reads(A))]),
        "`reader` needs a (predicted), which nothing produces"
    );
    let twice = vec![idle("one", Access::new().produces(A)), idle("other", Access::new().produces(A))];
    assert_eq!(error_message(twice), "both `one` and `other` produce a (predicted)");
}

#[test]
fn one_name_cannot_have_two_types() {
    let wide = Field::<f64>::new("a", "");
    let message =
        error_message(vec![idle("one", Access::new().produces(A)), idle("other", Access::new().reads(wide))]);
    assert_eq!(message, "two stages give `a` different types");
}

#[test]
fn state_that_checkpoints_would_lose_is_refused() {
    let total = Shared::<f64>::new("total");
    let message =
        error_message(vec![idle("count", Access::new().reads(total.at(Version::START)).produces(total))]);
    assert!(message.contains("checkpoints would lose it"), "{message}");
}

#[test]
#[should_panic(expected = "the stage `sly` writes `a` without declaring it")]
fn touching_an_undeclared_field_is_caught() {
    let stages =
        vec![idle("make", Access::new().produces(A)), changing("sly", Access::new().reads(A), |a| a)];
    let _ = plan(stages).unwrap().engine.start();
}
