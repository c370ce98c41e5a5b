//! Curved triangle meshes of painted shapes, graded at corners.
