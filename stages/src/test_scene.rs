//! Small scenes and assertions for the unit tests of variants.

use lahar_core::engine::Engine;
use lahar_core::geometry::Domain;
use lahar_core::lanes::Simd;
use lahar_core::prelude::*;

use crate::{Located, Pipeline};

/// A weightless liquid of 1000 kg/m³ at a spacing of 0.1 m, in a box from −5 to 5 m.
pub(crate) struct TestScene {
    pub physics: Physics,
    pub pipeline: Pipeline,
    pub particles: Vec<NewParticle>,
    pub simd: Simd,
}

pub(crate) const SPACING: f64 = 0.1;

impl TestScene {
    pub fn new(dimensions: Dimensions) -> Self {
        let half = 5.0 * dimensions.mask();
        let mut physics = Physics::new(Domain::new(Bounds { min: -half, max: half }, dimensions), SPACING);
        physics.materials.push(Material::new("liquid", 1000.0, 10.0));
        Self { physics, pipeline: Pipeline::default(), particles: Vec::new(), simd: Simd::widest() }
    }

    /// A block with `side` particles along each axis, and its lowest corner at the origin.
    pub fn block(dimensions: Dimensions, side: u32, velocity: impl Fn(DVec3) -> DVec3) -> Self {
        let mut scene = Self::new(dimensions);
        for index in 0..side.pow(dimensions.count() as u32) {
            let cell = DVec3::from([index % side, index / side % side, index / side / side].map(f64::from));
            let position = (cell + 0.5) * SPACING * dimensions.mask();
            scene.particles.push(NewParticle::new(position, velocity(position), 0));
        }
        scene
    }

    /// Shrinks the domain to `side` spacings along each axis, starting at the origin.
    pub fn enclosed(mut self, side: u32) -> Self {
        self.physics.domain.bounds =
            Bounds { min: DVec3::ZERO, max: self.physics.dimensions().mask() * f64::from(side) * SPACING };
        self
    }

    /// Gives the liquid thermal properties. It melts from 400 to 500 K, and starts frozen.
    pub fn thermal(mut self) -> Self {
        let thermal = &mut self.physics.materials[0].thermal;
        (thermal.heat_capacity, thermal.emissivity, thermal.latent_heat) =
            (Some(1000.0), Some(0.8), Some(1e5));
        (thermal.solidus, thermal.liquidus) = (Some(400.0), Some(500.0));
        self
    }

    pub fn start(&self) -> Engine {
        let mut engine = self.pipeline.plan(self.physics.clone(), self.simd).unwrap().engine;
        engine.add_particles(&self.particles);
        engine.start().unwrap();
        engine
    }

    pub fn run(&self, time: f64) -> Engine {
        let mut engine = self.start();
        while !engine.state().has_reached(time) {
            engine.step().unwrap();
        }
        engine
    }
}

/// A field's values in order of id.
pub(crate) fn by_id<T: lahar_core::particles::Value>(engine: &Engine, field: Field<T>) -> Vec<T> {
    let (state, column) = (engine.state(), engine.state().read(field));
    state.order_by_id().into_iter().map(|index| column.get(index)).collect()
}

/// A field's value for the particle at the centre of a block with an odd `side`.
pub(crate) fn at_centre<T: lahar_core::particles::Value>(engine: &Engine, field: Field<T>) -> T {
    by_id(engine, field)[engine.state().count() / 2]
}

#[track_caller]
pub(crate) fn assert_near(value: impl Into<f64>, expected: f64, tolerance: f64) {
    let value = value.into();
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

/// Asserts that the kernel's gradient is the derivative of its value. The kernel must have a support of 4 and a spacing
/// of one metre.
#[track_caller]
pub(crate) fn assert_gradient_is_derivative(kernel: &Kernel) {
    for r in [0.5, 1.9, 2.1, 3.5] {
        let derivative = (kernel.value(r + 0.01) - kernel.value(r - 0.01)) / 0.02;
        assert_near(kernel.gradient_factor(r) * r, derivative, 2e-3 * kernel.value(0.0));
    }
}

/// The viscous acceleration, m/s², at the centre of the flow `vₓ = y²` under a cubic spline of this support. The exact
/// value is twice the kinematic viscosity, which is 0.01 m²/s for the test liquid.
pub(crate) fn acceleration_in_parabolic_flow(viscosity: Located<dyn Variant>, support: f64) -> f32 {
    let mut scene = TestScene::block(Dimensions::Three, 13, |x| DVec3::X * (x.y - 0.65).powi(2));
    scene.pipeline.kernel = Located::of(crate::kernel::CubicSpline::new().support(support));
    scene.pipeline.viscosity = viscosity;
    at_centre(&scene.start(), ACCELERATION).x
}
