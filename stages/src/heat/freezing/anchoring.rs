//! Anchoring of frozen particles. A frozen particle is held still if a chain of other frozen particles connects it to a
//! surface at rest.
//!
//! Such a particle is moved from the liquid to the *resting* set, which the liquid's stages see only as a wall. Three
//! stages run in each step in which heat advances (the gate `DUE`):
//!
//! 1. A flood fill finds the resting particles that are still connected to the ground.
//! 2. A pair sum counts the connected particles that each liquid particle touches.
//! 3. The exchange anchors frozen particles that touch a connected particle or the ground, and releases resting
//!    particles that are no longer connected.
//!
//! Checkpoints match fields by their strings, so a string such as `"hold"` must stay even if its constant is renamed.

use lahar_core::prelude::*;

use crate::boundary::Bodies;
use crate::heat::clock::DUE;

const RESTING: Set = Set::RESTING;

/// A particle's anchoring state: one of the four constants below.
const ANCHOR_STATE: Field<u32> = Field::new("hold", "").internal();
/// The particle moves with the liquid, even if it is frozen.
const FREE: u32 = 0;
/// The particle froze to the ground, directly or through other particles.
const ANCHORED: u32 = 1;
/// The particle is part of a meltable solid, and stays where the scene put it.
const FIXED: u32 = 2;
/// The particle was anchored, but an edit between steps or a change of pipeline returned it to the liquid, and may have
/// moved it. Its connection to the ground must be checked again.
const UNVERIFIED: u32 = 3;

/// One for a resting particle that is known to be connected to the ground, and otherwise zero.
const CONNECTED: Field<f32> = Field::new("footing", "").internal().of(RESTING);
/// The number of connected resting particles that a particle touches. It is unrelated to the kernel's support.
const SUPPORTS: Field<f32> = Field::new("supports", "").internal();

/// The distances, in spacings, within which a particle touches `[a surface, another particle]`. With larger ones, a
/// frozen body would hang above the melt beneath it.
const CONTACT_DISTANCE: [f64; 2] = [1.0, 1.5];

const FROZEN: Counter = Counter::new("times that a particle froze to the ground");
const THAWED: Counter = Counter::new("times that a frozen particle came loose");
const OVERRUN: Counter = Counter::warning(
    "times that an anchored frozen particle was found inside a moving solid",
    "moving solids and free bodies pass through what has frozen to the ground: keep them clear of it",
);

/// Adds the three stages. `thaw` is the solid fraction at or below which an anchored particle is released.
pub(super) fn install(thaw: f32, setup: &mut Setup) {
    setup.initialise(ANCHOR_STATE, |new_particle| if new_particle.is_fixed { FIXED } else { FREE });
    // Resting particles have their own values of these fields. For any other field, pair laws use the liquid particle's
    // value.
    setup.initialise(POSITION.of(RESTING), |new_particle| new_particle.position);
    setup.initialise(MATERIAL.of(RESTING), |new_particle| new_particle.material as u32);
    setup.initialise(ANCHOR_STATE.of(RESTING), |_| ANCHORED);
    setup.initialise(REST_VOLUME.of(RESTING), |_| 1.0);
    for field in [VELOCITY, FRICTION_VELOCITY] {
        setup.initialise(field.of(RESTING), |_| Vec3::ZERO);
    }
    let count_supports = |set: Set| {
        let law = SupportCount {
            max_distance_squared: (CONTACT_DISTANCE[1] * setup.physics().spacing).powi(2) as f32,
        };
        PairSum::new("supports", law).for_set(set).over([RESTING]).produces(SUPPORTS)
    };
    let (for_liquid, for_resting, bodies) =
        (count_supports(Set::LIQUID), count_supports(RESTING), Bodies::all(setup));
    setup.add(connectivity_stage(for_resting, bodies.clone(), thaw));
    setup.add(for_liquid.when(DUE));
    setup.add(exchange_stage(bodies, thaw));
}

/// Returns a test of whether a point touches a surface that is at rest.
fn ground_test<'a>(bodies: &'a Bodies, step: &Step<'a>) -> impl Fn(DVec3) -> bool + Sync + 'a {
    let contacts = bodies.now(step, CONTACT_DISTANCE[0] * bodies.physics.spacing);
    move |point| {
        let mut touches = false;
        contacts.visit(point, |contact| touches |= contact.body.motion(&bodies.physics).is_still());
        touches
    }
}

/// The stage that finds which resting particles are connected to the ground, by a flood fill from the ground through
/// all particles that are still frozen.
fn connectivity_stage(count_supports: PairSum, bodies: Bodies, thaw: f32) -> Task {
    let (solid_fraction, anchor_state, supports) =
        (SOLID_FRACTION.of(RESTING), ANCHOR_STATE.of(RESTING), SUPPORTS.of(RESTING));
    let access = Access::new()
        .reads(solid_fraction)
        .amends(anchor_state)
        .reads(POSITION.of(RESTING))
        .produces(CONNECTED);
    Task::new("trace the footing", access.including(count_supports.access()).when(DUE), move |step| {
        let (solid_fraction, anchor_state, position) =
            (&*step.read(solid_fraction), &mut *step.write(anchor_state), &*step.read(POSITION.of(RESTING)));
        // A chain can only be broken by melting, or by an edit to the ground. Every edit is followed by a step of zero
        // length. In any other step, all resting particles are still connected unless one has thawed or is unverified.
        let to_check = parallel::sum(solid_fraction.len(), |i| {
            usize::from(solid_fraction.get(i) <= thaw || anchor_state.get(i) == UNVERIFIED)
        });
        if to_check == 0 && step.length() > 0.0 {
            return step.write(CONNECTED).fill(|_| 1.0);
        }
        parallel::update(anchor_state.rows(), |_, anchor_state| {
            *anchor_state = if *anchor_state == UNVERIFIED { ANCHORED } else { *anchor_state }
        });
        let (is_grounded, anchor_state) = (ground_test(&bodies, step), &*anchor_state);
        step.write(CONNECTED).fill(|i| {
            f32::from(
                solid_fraction.get(i) > thaw
                    && (anchor_state.get(i) == FIXED || is_grounded(position.get(i))),
            )
        });
        // Extends the connected region by one layer of particles, and returns how many joined it.
        let connect_next_layer = || {
            count_supports.run(step);
            let supports = &*step.read(supports);
            parallel::update_and_sum(step.write(CONNECTED).rows(), |i, connected| {
                let joins = *connected == 0.0 && solid_fraction.get(i) > thaw && supports.get(i) > 0.0;
                *connected += f32::from(joins);
                usize::from(joins)
            })
        };
        while connect_next_layer() > 0 {}
    })
}

/// The stage that moves particles between the liquid and the resting set, after all other stages of the step have used
/// them.
fn exchange_stage(bodies: Bodies, thaw: f32) -> Task {
    // Producing a field's `END` version makes this stage wait for all readers of its earlier versions. Every pair sum
    // reads `LOCAL_POSITION`, so no particle changes its set until the sums are done.
    let access = [Set::LIQUID, RESTING].into_iter().fold(Access::new(), |access, set| {
        let local = LOCAL_POSITION.of(set);
        access.reads(local).produces(local.at(Version::END)).rearranges(set)
    });
    let access = access
        .reads(POSITION)
        .reads(POSITION.of(RESTING))
        .reads(SOLID_FRACTION)
        .reads(SUPPORTS)
        .reads(CONNECTED);
    let access = access.amends(ANCHOR_STATE).amends(VELOCITY.at(Version::END));
    let access = access.reads(ACCELERATION).produces(ACCELERATION.at(Version::END));
    Task::new("anchor and release", access.when(DUE), move |step| {
        let anchored = {
            let (position, solid_fraction, supports) =
                (&*step.read(POSITION), &*step.read(SOLID_FRACTION), &*step.read(SUPPORTS));
            let is_grounded = ground_test(&bodies, step);
            let (mut anchor_state, mut velocity, mut acceleration) =
                (step.write(ANCHOR_STATE), step.write(VELOCITY), step.write(ACCELERATION));
            parallel::update(
                (anchor_state.rows(), (velocity.rows(), acceleration.rows())),
                |i, (anchor_state, motion)| {
                    if solid_fraction.get(i) <= thaw {
                        *anchor_state = FREE;
                    } else if *anchor_state == ANCHORED {
                        // An anchored particle is in the liquid only if other code has put it there.
                        *anchor_state = UNVERIFIED;
                    } else if *anchor_state == FREE
                        && solid_fraction.get(i) == 1.0
                        && (supports.get(i) > 0.0 || is_grounded(position.get(i)))
                    {
                        *anchor_state = ANCHORED;
                    }
                    *motion = if *anchor_state == FREE { *motion } else { Default::default() };
                },
            );
            let anchor_state = &*anchor_state;
            step.indices(Set::LIQUID, |i| anchor_state.get(i) != FREE)
        };
        count_overrun(&bodies, step);
        let connected = step.read(CONNECTED);
        let released = step.indices(RESTING, |i| connected.get(i) == 0.0);
        drop(connected);
        step.deactivate(anchored);
        // Reactivated particles are appended to the liquid.
        let first_released = step.count(Set::LIQUID);
        step.reactivate(released);
        let mut anchor_state = step.write(ANCHOR_STATE);
        (first_released..anchor_state.len()).for_each(|i| anchor_state.set(i, FREE));
        // Particles that are anchored in a step of zero length were frozen already, so they are not counted.
        step.increment(FROZEN, if step.length() > 0.0 { anchored.len() as u64 } else { 0 });
        step.increment(THAWED, released.len() as u64);
    })
}

/// Counts the resting particles that a moving solid has reached. They cannot stop it, and the run must say so.
fn count_overrun(bodies: &Bodies, step: &Step) {
    if bodies.physics.solids.iter().any(|solid| solid.motion.displaces()) {
        let (contacts, position) = (bodies.now(step, 0.0), &*step.read(POSITION.of(RESTING)));
        let overrun = parallel::sum(position.len(), |index| {
            let mut is_inside = false;
            contacts.visit(position.get(index), |contact| {
                is_inside |= contact.body.motion(&bodies.physics).displaces()
            });
            u64::from(is_inside)
        });
        if overrun > 0 {
            step.increment(OVERRUN, overrun);
        }
    }
}

/// The pair law that counts the connected resting particles that a particle touches.
struct SupportCount {
    /// The square of the contact distance, m².
    max_distance_squared: f32,
}

inputs! {
    struct Particle { connected: f32 = CONNECTED }
}

impl PairLaw for SupportCount {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::DISTANCE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> L {
        L::select(
            pair.distance_squared().less(j.connected.splat(self.max_distance_squared)),
            j.connected,
            j.connected.splat(0.0),
        )
    }
}
