// From a market's coordinates to a plane, with y pointing up.

const EARTH_RADIUS = 6371008.8;
const RADIANS = Math.PI / 180;

/** The values that these shares of all values lie below. */
export function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

/** Medians of unit vectors know no date line, and are not dragged away by a stray point. */
function centreOnGlobe(points) {
  const median = (component) => quantiles(points.map(({ x, y }) => component(x * RADIANS, y * RADIANS)), 0.5)[0];
  const x = median((lon, lat) => Math.cos(lat) * Math.cos(lon));
  const y = median((lon, lat) => Math.cos(lat) * Math.sin(lon));
  const z = median((_, lat) => Math.sin(lat));
  return { lon: Math.atan2(y, x), lat: Math.atan2(z, Math.hypot(x, y)) };
}

/** Azimuthal equidistant: metres and bearings from the centre are true anywhere, the poles included. */
function aroundCentre(centre) {
  const [sin, cos] = [Math.sin(centre.lat), Math.cos(centre.lat)];
  return ({ x, y }) => {
    const [lon, lat] = [x * RADIANS - centre.lon, y * RADIANS];
    const east = Math.cos(lat) * Math.sin(lon);
    const north = cos * Math.sin(lat) - sin * Math.cos(lat) * Math.cos(lon);
    const up = sin * Math.sin(lat) + cos * Math.cos(lat) * Math.cos(lon);
    const across = Math.hypot(east, north);
    const metres = EARTH_RADIUS * Math.atan2(across, up);
    return across ? [(metres * east) / across, (metres * north) / across] : [metres, 0];
  };
}

/** A function from a point to its place on the plane, suited to these points. */
export const projectionFor = (coordinates, points) =>
  coordinates === "degrees" ? aroundCentre(centreOnGlobe(points)) : ({ x, y }) => [x, y];
