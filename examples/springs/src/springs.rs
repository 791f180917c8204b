//! Springs between particles that began as neighbours, which turn a liquid into a jelly.
//!
//! `aᵢ = −k Σⱼ (r − r₀) xᵢⱼ/r`, over the neighbours whose first distance `r₀` is under 1.5 spacings.
//! A spring that is stretched beyond the kernel's reach lets go.

use lahar::prelude::*;

parameters! {
    /// Springs between particles that began as neighbours.
    pub struct Springs {
        /// The acceleration for each metre of stretch, 1/s². By default (3 × speed scale / spacing)².
        stiffness: Option<f64> = None,
    }
}

/// Where each particle began. Sorting, export and checkpoints handle it with no further code.
const HOME: Field<Vec3> = Field::new("home", "m");

impl Variant for Springs {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let physics = setup.physics();
        let default = (3.0 * physics.speed_scale / physics.spacing).powi(2);
        let stiffness = setup.choose("stiffness", self.stiffness, default, "1/s², (3 V/Δ)²");
        require::positive("stiffness", stiffness)?;

        let origin = setup.space().origin();
        setup.initialise(HOME, move |new_particle| (new_particle.position - origin).as_vec3());

        let law = Hooke { stiffness: stiffness as f32, longest: 1.5 * physics.spacing as f32 };
        let sum = PairSum::new("springs", law).adds_to(ACCELERATION);
        setup.add(sum.limits_step(0.25 / stiffness.sqrt(), "the springs"));
        Ok(())
    }
}

struct Hooke {
    stiffness: f32,
    longest: f32,
}

inputs! {
    struct Particle { home: Vec3 = HOME }
}

impl PairLaw for Hooke {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::OFFSET;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let (length, rest_length) = (pair.distance(), (i.home - j.home).length());
        let pull = (rest_length - length) * self.stiffness / length;
        let is_joined = rest_length.less(length.splat(self.longest));
        pair.offset() * L::select(is_joined, pull, length.splat(0.0))
    }
}
