"""A new viscosity, held against the references: Morris's, with the harmonic mean of Cleary (1998).

aᵢ = 1/ρᵢ Σⱼ Vⱼ 4μᵢμⱼ/(μᵢ + μⱼ) · (xᵢⱼ·∇Wᵢⱼ)/(r² + η²) · vᵢⱼ
"""

import lahar


@lahar.viscosity
def Harmonic(pair: lahar.Pair, i: lahar.PairedParticle, j: lahar.PairedParticle) -> lahar.Vector:
    """The material's viscosity, for liquids of which one is far thicker than the other."""
    both = i.viscosity + j.viscosity
    mean = lahar.where(both > 0, 2 * i.viscosity * j.viscosity / both, 0)
    return (i.velocity - j.velocity) * (2 * mean * j.volume / i.density * pair.laplacian_weight)


validation = lahar.validate(only=Harmonic)
print(validation.to_pandas()[["case", "error", "tolerance", "passed"]])

assert validation.passed

# With one liquid, the two means are equal, so the two laws must have the same error.
comparison = lahar.compare("poiseuille", vary={"pipeline.viscosity": [lahar.Morris, Harmonic]}).to_pandas()
print(comparison[["pipeline.viscosity", "error", "step_seconds"]])
assert comparison["error"].max() < 1.01 * comparison["error"].min()
