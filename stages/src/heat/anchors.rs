//! Which frozen particles are held fast: those joined to ground at rest by a chain of others.

use lahar_core::prelude::*;

use super::DUE;
use crate::boundary::Bodies;

const RESTING: Set = Set::RESTING;

/// How a particle is held.
const HOLD: Field<u32> = Field::new("hold", "").internal();
const FREE: u32 = 0;
const ANCHORED: u32 = 1;
/// Part of a solid, which stays where the scene put it.
const FIXED: u32 = 2;
/// Anchored before it was handed back to the liquid from outside, and perhaps moved.
const UNSURE: u32 = 3;

/// One for a resting particle that is known to be joined to the ground.
const FOOTING: Field<f32> = Field::new("footing", "").internal().of(RESTING);
/// The number of such particles that a particle touches.
const SUPPORTS: Field<f32> = Field::new("supports", "").internal();

/// The distances within which a particle touches a surface, and another particle, in spacings. With more, a body
/// would hang above the melt beneath it.
const TOUCH: [f64; 2] = [1.0, 1.5];

const FROZEN: Tally = Tally::new("times that a particle froze to the ground");
const THAWED: Tally = Tally::new("times that a frozen particle came loose");

pub(super) fn install(thaw: f32, setup: &mut Setup) {
    setup.initialise(HOLD, |seed| if seed.is_fixed { FIXED } else { FREE });
    // Each of these is a resting particle's own. Pair laws give it the liquid's value of any other field.
    setup.initialise(POSITION.of(RESTING), |seed| seed.position);
    setup.initialise(MATERIAL.of(RESTING), |seed| seed.material as u32);
    setup.initialise(HOLD.of(RESTING), |_| ANCHORED);
    setup.initialise(REST_VOLUME.of(RESTING), |_| 1.0);
    for field in [VELOCITY, FRICTION_VELOCITY] {
        setup.initialise(field.of(RESTING), |_| Vec3::ZERO);
    }
    let touching = |set: Set| {
        let law = Touching { square: (TOUCH[1] * setup.physics().spacing).powi(2) as f32 };
        PairSum::new("supports", law).for_set(set).over([RESTING]).produces(SUPPORTS)
    };
    let (for_liquid, for_resting, bodies) = (touching(Set::LIQUID), touching(RESTING), Bodies::all(setup));
    setup.add(tracing(for_resting, bodies.clone(), thaw));
    setup.add(for_liquid.when(DUE));
    setup.add(exchange(bodies, thaw));
}

/// The test of whether a point touches a surface that is at rest.
fn ground_test<'a>(bodies: &'a Bodies, step: &Step<'a>) -> impl Fn(DVec3) -> bool + Sync + 'a {
    let contacts = bodies.now(step, TOUCH[0] * bodies.physics.spacing);
    move |point| {
        let mut touches = false;
        contacts.visit(point, |contact| touches |= contact.body.motion(&bodies.physics).is_still());
        touches
    }
}

/// Finds the footing, by a flood from the ground through all that is still frozen.
fn tracing(touching: PairSum, bodies: Bodies, thaw: f32) -> Task {
    let (solid, hold, supports) = (SOLID_FRACTION.of(RESTING), HOLD.of(RESTING), SUPPORTS.of(RESTING));
    let access = Access::new().reads(solid).amends(hold).reads(POSITION.of(RESTING)).produces(FOOTING);
    Task::new("trace the footing", access.including(touching.access()).when(DUE), move |step| {
        let (solid, hold, position) =
            (&*step.read(solid), &mut *step.write(hold), &*step.read(POSITION.of(RESTING)));
        // Only melting breaks a chain, or a change to the ground, which a step of no length follows.
        let in_doubt =
            parallel::sum(solid.len(), |i| usize::from(solid.get(i) <= thaw || hold.get(i) == UNSURE));
        if in_doubt == 0 && step.length() > 0.0 {
            return step.write(FOOTING).fill(|_| 1.0);
        }
        parallel::update(hold.rows(), |_, hold| *hold = if *hold == UNSURE { ANCHORED } else { *hold });
        let (is_grounded, hold) = (ground_test(&bodies, step), &*hold);
        step.write(FOOTING).fill(|i| {
            f32::from(solid.get(i) > thaw && (hold.get(i) == FIXED || is_grounded(position.get(i))))
        });
        let flood = || {
            touching.run(step);
            let supports = &*step.read(supports);
            parallel::update_and_sum(step.write(FOOTING).rows(), |i, footing| {
                let joins = *footing == 0.0 && solid.get(i) > thaw && supports.get(i) > 0.0;
                *footing += f32::from(joins);
                usize::from(joins)
            })
        };
        while flood() > 0 {}
    })
}

/// Moves particles between the liquid and the resting set, once all else in the step is done with them.
fn exchange(bodies: Bodies, thaw: f32) -> Task {
    let access = [Set::LIQUID, RESTING].into_iter().fold(Access::new(), |access, set| {
        let local = LOCAL_POSITION.of(set);
        access.reads(local).produces(local.at(Version::END)).rearranges(set)
    });
    let access = access.reads(POSITION).reads(SOLID_FRACTION).reads(SUPPORTS).reads(FOOTING);
    let access = access.amends(HOLD).amends(VELOCITY.at(Version::END));
    let access = access.reads(ACCELERATION).produces(ACCELERATION.at(Version::END));
    Task::new("anchor and release", access.when(DUE), move |step| {
        let anchored = {
            let (position, solid, supports) =
                (&*step.read(POSITION), &*step.read(SOLID_FRACTION), &*step.read(SUPPORTS));
            let is_grounded = ground_test(&bodies, step);
            let (mut hold, mut velocity, mut acceleration) =
                (step.write(HOLD), step.write(VELOCITY), step.write(ACCELERATION));
            parallel::update((hold.rows(), (velocity.rows(), acceleration.rows())), |i, (hold, motion)| {
                if solid.get(i) <= thaw {
                    *hold = FREE;
                } else if *hold == ANCHORED {
                    *hold = UNSURE;
                } else if *hold == FREE
                    && solid.get(i) == 1.0
                    && (supports.get(i) > 0.0 || is_grounded(position.get(i)))
                {
                    *hold = ANCHORED;
                }
                *motion = if *hold == FREE { *motion } else { Default::default() };
            });
            let hold = &*hold;
            step.indices(Set::LIQUID, |i| hold.get(i) != FREE)
        };
        let footing = step.read(FOOTING);
        let loose = step.indices(RESTING, |i| footing.get(i) == 0.0);
        drop(footing);
        step.set_aside(anchored);
        let first = step.count(Set::LIQUID);
        step.wake(loose);
        let mut hold = step.write(HOLD);
        (first..hold.len()).for_each(|i| hold.set(i, FREE));
        // What is anchored in a step of no length was so already.
        step.tally(FROZEN, if step.length() > 0.0 { anchored.len() as u64 } else { 0 });
        step.tally(THAWED, loose.len() as u64);
    })
}

struct Touching {
    /// m².
    square: f32,
}

inputs! {
    struct Particle { footing: f32 = FOOTING }
}

impl PairLaw for Touching {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::DISTANCE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> L {
        L::select(pair.distance_squared().less(j.footing.splat(self.square)), j.footing, j.footing.splat(0.0))
    }
}
