// The benchmark's scheme, written by hand for CUDA: a cubic spline of support 2, density by summation, Tait's equation,
// the symmetric pressure force, Monaghan's viscosity, walls of particles (Adami, Hu & Adams 2012) and symplectic Euler.
//
// It is tuned as such programs usually are: a counting sort into cells one radius wide, nine runs of three cells for
// each particle, 16-byte loads, and all that can be fused is. It spares itself what Lahar pays for: positions are
// single precision, the sort is not stable, and nothing watches for divergence.
//
// baseline.py defines SPACING, STEP, WALL_VOLUME, TANK_X, TANK_Y, TANK_Z, CELLS_X and CELLS_Y.

#define RADIUS (2.0f * SPACING)
#define REST_DENSITY 1000.0f
#define MASS (REST_DENSITY * SPACING * SPACING * SPACING)
#define SOUND_SPEED 35.0f
#define VISCOSITY 1.0f
#define GRAVITY 9.81f
#define NORM (8.0f / (3.14159265f * RADIUS * RADIUS * RADIUS))

#define KERNEL extern "C" __global__ void __launch_bounds__(128)
#define IN(type) const type* __restrict__
#define OUT(type) type* __restrict__
#define THREAD(i)                                  \
    int i = blockIdx.x * blockDim.x + threadIdx.x; \
    if (i >= count) return

__device__ float3 minus(float4 a, float4 b) { return make_float3(a.x - b.x, a.y - b.y, a.z - b.z); }
__device__ float dot(float3 a, float3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

__device__ float value(float r) {
    float q = r * (1.0f / RADIUS), outer = 1.0f - q, inner = fmaxf(0.5f - q, 0.0f);
    return NORM * (2.0f * outer * outer * outer - 8.0f * inner * inner * inner);
}

// The kernel's derivative over the distance.
__device__ float slope(float r2) {
    float inverse = rsqrtf(r2 + 1e-20f), q = r2 * inverse * (1.0f / RADIUS);
    float outer = 1.0f - q, inner = fmaxf(0.5f - q, 0.0f);
    return NORM / RADIUS * (24.0f * inner * inner - 6.0f * outer * outer) * inverse;
}

// The grid begins three cells outside the tank, so no cell's neighbours are outside the grid.
__device__ int cell_of(float4 x) {
    int i = x.x * (1.0f / RADIUS) + 3.0f, j = x.y * (1.0f / RADIUS) + 3.0f, k = x.z * (1.0f / RADIUS) + 3.0f;
    return (k * CELLS_Y + j) * CELLS_X + i;
}

template <class Visit>
__device__ void for_neighbours(float4 x, IN(float4) others, IN(int) starts, Visit visit) {
    int middle = cell_of(x);
    for (int k = -1; k <= 1; k++)
        for (int row = -1; row <= 1; row++) {
            int cell = middle + (k * CELLS_Y + row) * CELLS_X, end = starts[cell + 2];
            for (int j = starts[cell - 1]; j < end; j++) {
                float4 other = others[j];
                float3 offset = minus(x, other);
                float r2 = dot(offset, offset);
                if (r2 < RADIUS * RADIUS) visit(j, other.w, offset, r2);
            }
        }
}

KERNEL count_cells(int count, IN(float4) position, OUT(int) counts, OUT(int) rank) {
    THREAD(i);
    rank[i] = atomicAdd(&counts[cell_of(position[i])], 1);
}

KERNEL reorder(int count, IN(float4) position, IN(float4) velocity, IN(int) starts, IN(int) rank,
               OUT(float4) sorted_position, OUT(float4) sorted_velocity) {
    THREAD(i);
    float4 x = position[i];
    int place = starts[cell_of(x)] + rank[i];
    sorted_position[place] = x;
    sorted_velocity[place] = velocity[i];
}

// The density goes into the velocity's fourth part, and the pressure into that of a copy of the position.
KERNEL density(int count, IN(float4) position, IN(int) starts, IN(float4) walls, IN(int) wall_starts,
               OUT(float4) pressed, OUT(float4) velocity) {
    THREAD(i);
    float4 x = position[i];
    float liquid = 0.0f, wall = 0.0f;
    for_neighbours(x, position, starts, [&](int, float, float3, float r2) { liquid += value(sqrtf(r2)); });
    for_neighbours(x, walls, wall_starts, [&](int, float, float3, float r2) { wall += value(sqrtf(r2)); });
    float rho = MASS * liquid + REST_DENSITY * WALL_VOLUME * wall;
    float ratio = rho * (1.0f / REST_DENSITY), cube = ratio * ratio * ratio;
    x.w = fmaxf(REST_DENSITY * SOUND_SPEED * SOUND_SPEED / 7.0f * (cube * cube * ratio - 1.0f), 0.0f);
    pressed[i] = x;
    velocity[i].w = rho;
}

__device__ float inwards(float x, float length) { return (x < 0.0f) - (x > length); }

// A wall's pressure goes into its position's fourth part. It has the term that absorbs sound, as Lahar's has.
KERNEL wall_state(int count, OUT(float4) walls, OUT(float4) mirrored, IN(float4) pressed, IN(float4) velocity,
                  IN(int) starts) {
    THREAD(i);
    float4 x = walls[i];
    float3 normal = make_float3(inwards(x.x, TANK_X), inwards(x.y, TANK_Y), inwards(x.z, TANK_Z));
    float absorption = SOUND_SPEED * rsqrtf(dot(normal, normal)), pressure = 0.0f, weight = 1e-20f;
    float3 flow = make_float3(0.0f, 0.0f, 0.0f);
    for_neighbours(x, pressed, starts, [&](int j, float p, float3 offset, float r2) {
        float4 v = velocity[j];
        float w = value(sqrtf(r2));
        pressure += (p - v.w * (GRAVITY * offset.y + absorption * dot(make_float3(v.x, v.y, v.z), normal))) * w;
        flow.x += v.x * w, flow.y += v.y * w, flow.z += v.z * w, weight += w;
    });
    walls[i].w = fmaxf(pressure / weight, 0.0f);
    mirrored[i] = make_float4(-flow.x / weight, -flow.y / weight, -flow.z / weight, REST_DENSITY);
}

__device__ void keep_inside(float& x, float& v, float length) {
    if (x < 0.0f || x > length) x = fminf(fmaxf(x, 0.0f), length), v = 0.0f;
}

KERNEL forces_and_move(int count, IN(float4) pressed, IN(float4) velocity, IN(int) starts, IN(float4) walls,
                       IN(float4) mirrored, IN(int) wall_starts, OUT(float4) next_position, OUT(float4) next_velocity) {
    THREAD(i);
    float4 x = pressed[i], v = velocity[i];
    float own = x.w / (v.w * v.w), friction = 10.0f * VISCOSITY / v.w;
    float3 a = make_float3(0.0f, -GRAVITY, 0.0f);
    auto add = [&](float mass, float4 other, float p, float3 offset, float r2) {
        float inverse = 1.0f / other.w, shear = dot(minus(v, other), offset) / (r2 + 0.01f * SPACING * SPACING);
        float size = mass * slope(r2) * ((friction * shear - p * inverse) * inverse - own);
        a.x += size * offset.x, a.y += size * offset.y, a.z += size * offset.z;
    };
    for_neighbours(x, pressed, starts, [&](int j, float p, float3 offset, float r2) {
        add(MASS, velocity[j], p, offset, r2);
    });
    for_neighbours(x, walls, wall_starts, [&](int j, float p, float3 offset, float r2) {
        add(REST_DENSITY * WALL_VOLUME, mirrored[j], p, offset, r2);
    });
    v.x += STEP * a.x, v.y += STEP * a.y, v.z += STEP * a.z;
    x.x += STEP * v.x, x.y += STEP * v.y, x.z += STEP * v.z;
    keep_inside(x.x, v.x, TANK_X), keep_inside(x.y, v.y, TANK_Y), keep_inside(x.z, v.z, TANK_Z);
    next_position[i] = x;
    next_velocity[i] = v;
}
