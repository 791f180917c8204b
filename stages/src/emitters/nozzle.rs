//! One emitter's part in a step: metering its volume, and turning that into buds and particles.

use std::sync::Arc;

use lahar_core::engine::Emitter;
use lahar_core::prelude::*;
use lahar_core::registry::Grip;
use lahar_core::serde::{Deserialize, Serialize};

use super::buds::{self, Bud};
use super::extrusion::Extrusion;
use super::mouth::{Mouth, Pose, Seat};
use super::site_table::{Outlet, Piston, SiteTable};
use super::{BLOCKED, EMITTED, SHUT, WITHHELD, clearance};

/// How far a particle is born from its site's axis at most, in spacings. Without it, a slow column would
/// stand on end for ever.
const SCATTER: f64 = 0.01;

/// All that an emitter remembers. Volumes are in lattice cells.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
pub(super) struct Account {
    delivered: f64,
    withheld: f64,
    opened_under_liquid: bool,
    /// At the end of the last step, 1/s.
    rate: f64,
}

/// What passes a mouth in one step, in lattice cells.
#[derive(Clone, Copy)]
struct Flow {
    /// All that was delivered before the step.
    before: f64,
    /// All that is delivered after it.
    after: f64,
    /// The rate at its end, 1/s.
    rate: f64,
    /// The rate at which its particles are sent out, 1/s: the mean over the time that it flowed.
    mean_rate: f64,
    /// When in that flow particles are born.
    extrusion: Extrusion,
}

/// One emitter, laid out on the lattice.
pub(super) struct Nozzle {
    physics: Arc<Physics>,
    index: usize,
    mouth: Mouth,
    sites: SiteTable,
    clearance: Map,
    /// The kernel's support radius, m.
    reach: f64,
}

impl Nozzle {
    pub fn new(setup: &mut Setup, index: usize) -> Result<Self, Problem> {
        let physics = setup.physics();
        let mouth = Mouth::new(&physics, &physics.emitters[index])?;
        let sites = SiteTable::new(&mouth, setup);
        Ok(Self {
            clearance: clearance::stage(&sites, &physics),
            physics,
            index,
            mouth,
            sites,
            reach: setup.kernel().reach(),
        })
    }

    /// What [`run`](Self::run) touches beyond what all emitters do.
    pub fn access(&self) -> Access {
        self.clearance.access().produces(self.sites.shared)
    }

    pub fn run(&self, step: &Step, account: &mut Account) {
        let discharge = &self.emitter().discharge;
        account.rate = 0.0;
        step.get_mut(self.sites.shared).clear();
        if step.time() <= discharge.start() || step.time() - step.length() >= discharge.end() {
            return;
        }
        let pose = self.mouth.at(&self.physics, self.emitter(), step.time());
        if account.delivered == 0.0 {
            account.opened_under_liquid = self.is_wet(step, &pose);
        }
        let flow = self.meter(step, account);
        account.rate = flow.rate;
        if flow.after > 0.0 {
            self.extrude(step, &pose, flow);
        }
    }

    /// Lets the wall under the mouth move with the outflow, as far as its grip on the liquid goes. A no-slip floor would
    /// otherwise hold a thick liquid down on its own vent, and squirt it out sideways.
    pub fn loosen(&self, grip: Grip) -> Map {
        Map::new("open a vent", |particle| {
            let (mouth, strength) = (self.sites.view(particle, &self.physics), particle.read(grip.strength));
            let is_near = strength.greater(0.0) & mouth.is_near(self.reach + self.physics.spacing);
            let carried = is_near.then(particle.read(grip.carried), |carried| {
                let cover =
                    self.sites.fold(&mouth, self.physics.spacing, Symbol::from(0.0), |cover, site| {
                        let height = (mouth.offset - site.seat).dot(mouth.axis);
                        (site.is_grounded & height.abs().less(self.reach as f32))
                            .select(cover + site.profile, cover)
                    });
                carried + mouth.outflow * (strength * cover.min(1.0))
            });
            particle.amend(grip.carried, carried);
        })
    }

    fn emitter(&self) -> &Emitter {
        &self.physics.emitters[self.index]
    }

    /// Whether any liquid is near enough to feel a bud.
    fn is_wet(&self, step: &Step, pose: &Pose) -> bool {
        let reach = self.emitter().radius + self.physics.spacing + f64::from(step.space().reach());
        let is_near = |point: DVec3| self.physics.domain.nearest_image(point - pose.centre).length() < reach;
        step.read(POSITION).iter().any(is_near)
    }

    /// Books the volume that is due in this step as delivered, or as withheld if the scene is full.
    fn meter(&self, step: &Step, account: &mut Account) -> Flow {
        let Account { delivered, withheld, opened_under_liquid, .. } = account;
        let (discharge, before) = (&self.emitter().discharge, *delivered);
        let per_volume = if *step.get(SHUT) { 0.0 } else { self.physics.cell_volume().recip() };
        let (from, to) = (step.time() - step.length(), step.time());
        let due = per_volume * (discharge.volume(to) - discharge.volume(from)).max(0.0);
        let open_time = to.min(discharge.end()) - from.max(discharge.start());

        let extrusion = if *opened_under_liquid {
            Extrusion::submerged(self.mouth.site_count(), discharge.total() / self.physics.cell_volume())
        } else {
            Extrusion::dry(self.mouth.site_count())
        };
        let room = self.physics.max_particles.saturating_sub(step.count(Set::LIQUID) as u64);
        let most = extrusion.most_for(extrusion.born(before).saturating_add(room)).max(before);
        let excess = (before + due - most).max(0.0);
        step.tally(WITHHELD, (*withheld + excess).ceil() as u64 - withheld.ceil() as u64);
        (*delivered, *withheld) = (most.min(before + due), *withheld + excess);
        Flow {
            extrusion,
            before,
            after: *delivered,
            rate: if excess > 0.0 { 0.0 } else { per_volume * discharge.rate(to) },
            mean_rate: if open_time > 0.0 { due / open_time } else { 0.0 },
        }
    }

    /// Grows the buds, moves liquid out of their way, and turns those that are full into liquid.
    fn extrude(&self, step: &Step, pose: &Pose, flow: Flow) {
        let (physics, extrusion, scratch) = (&*self.physics, flow.extrusion, step.scratch());
        let seats = &*scratch.alloc_slice_fill_with(self.mouth.site_count(), |site| pose.seat(site));
        let (first, next) = (extrusion.born(flow.before), extrusion.born(flow.after));

        let pistons = scratch.alloc_slice_fill_with(seats.len(), |site| {
            // The oldest of the site's particles that were not yet born when the step began.
            let length = extrusion.length(extrusion.next_at(site, first), flow.after);
            seats[site]
                .map(|seat| Piston { seat, caps: clearance::caps(length).map(|cap| cap * physics.spacing) })
        });
        let outflow = pose.axis * (flow.rate * physics.cell_volume() / self.mouth.area());
        let outlet = Outlet { outflow, speed: flow.rate * physics.spacing / seats.len() as f64 };
        self.sites.fill(step, &self.mouth, pose, pistons, outlet);
        self.clearance.run(step);

        let births = (first..next).filter_map(|serial| Some((serial, seats[extrusion.site(serial)]?)));
        let seeds = scratch.alloc_slice_fill_copy(births.clone().count(), self.emitter().seed);
        for (seed, (serial, seat)) in seeds.iter_mut().zip(births) {
            seed.position = self.birthplace(pose, &seat, serial, flow);
            seed.velocity = self.outflow(pose, &seat, flow.mean_rate);
        }
        step.spawn(Set::LIQUID, seeds);
        step.tally(EMITTED, seeds.len() as u64);
        step.tally(BLOCKED, next - first - seeds.len() as u64);

        if step.time() < self.emitter().discharge.end() {
            let bud = |(site, seat): (usize, &Option<Seat>)| {
                Some(self.bud(pose, seat.as_ref()?, extrusion.next_at(site, next), flow))
            };
            buds::add(step, seats.iter().enumerate().filter_map(bud));
        }
    }

    /// The velocity, m/s, with which liquid leaves a site while `rate` cells a second pass the mouth.
    fn outflow(&self, pose: &Pose, seat: &Seat, rate: f64) -> DVec3 {
        seat.velocity + pose.axis * (rate * self.physics.cell_volume() / self.mouth.area())
    }

    fn bud(&self, pose: &Pose, seat: &Seat, serial: u64, flow: Flow) -> Bud {
        let (volume, swelling) =
            (flow.extrusion.length(serial, flow.after), flow.rate / flow.extrusion.gestation(serial));
        // Its centroid is at `f/2`. From there it would add up to 2% to the density of a steady stream that
        // leaves a wall, and the pressure from that would speed the stream up. `f(1 + f)/4` adds nothing.
        let ahead = 0.25 * self.physics.spacing * pose.axis;
        let velocity = swelling * (1.0 + 2.0 * volume) * ahead;
        // Over a solver's long step, a bud that went on as it is would seem to crowd the liquid, though it is born in between
        // and its place has been cleared. Nothing holds a free jet back, so it would leave a fifth too fast. In air, a solver
        // is therefore told that the bud gives way as much as its growth adds.
        let expected = if flow.extrusion.is_dry() { -0.5 * velocity } else { velocity };
        Bud {
            position: pose.wrap(seat.position + volume * (1.0 + volume) * ahead),
            velocity: seat.velocity + velocity,
            expected_velocity: seat.velocity + expected,
            outflow: self.outflow(pose, seat, flow.rate),
            volume,
            swelling,
        }
    }

    /// Where a particle that was born during the step is at its end, m.
    fn birthplace(&self, pose: &Pose, seat: &Seat, serial: u64, flow: Flow) -> DVec3 {
        let draw = |axis| 2.0 * self.physics.random(serial, self.index as u64, axis) - 1.0;
        let aside = SCATTER * (draw(0) * pose.across[0] + draw(1) * pose.across[1]);
        let ahead = (flow.extrusion.length(serial, flow.after) - 0.5) * pose.axis;
        seat.position + self.physics.spacing * (ahead + aside)
    }
}
