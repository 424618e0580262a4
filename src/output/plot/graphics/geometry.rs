//! Plane geometry: distances, extents, and the simplification of polylines.

/// The coordinates `(x, y)` of a point in the plane.
pub(crate) type Position = (f64, f64);

pub(crate) fn distance((from_x, from_y): Position, (to_x, to_y): Position) -> f64 {
    (to_x - from_x).hypot(to_y - from_y)
}

/// The vertices of the rectangle with these opposite corners.
pub(crate) fn rectangle((left, top): Position, (right, bottom): Position) -> [Position; 4] {
    [(left, top), (right, top), (right, bottom), (left, bottom)]
}

/// Removes each vertex that is within `tolerance` of the last one kept. Both ends are always kept.
pub(crate) fn remove_close_vertices(
    vertices: impl Iterator<Item = Position>,
    tolerance: f64,
) -> Vec<Position> {
    let mut kept: Vec<Position> = Vec::new();
    for vertex in vertices {
        if let [.., previous, last] = kept[..]
            && distance(previous, last) < tolerance
        {
            kept.pop();
        }
        kept.push(vertex);
    }
    kept
}

/// Removes collinear vertices: those within `tolerance` of the line through their neighbours.
pub(crate) fn remove_collinear_vertices(vertices: &[Position], tolerance: f64) -> Vec<Position> {
    let mut kept: Vec<Position> = Vec::new();
    for &next in vertices {
        if let [.., previous, last] = kept[..]
            && cross_product(previous, last, next).abs() <= tolerance * distance(previous, next)
        {
            kept.pop();
        }
        kept.push(next);
    }
    kept
}

/// The cross product of the vectors from `origin` to `a` and from `origin` to `b`.
fn cross_product(origin: Position, a: Position, b: Position) -> f64 {
    (a.0 - origin.0) * (b.1 - origin.1) - (a.1 - origin.1) * (b.0 - origin.0)
}
