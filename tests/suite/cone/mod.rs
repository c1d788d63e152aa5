//! The cone and the projection at any order.

mod projection;
mod sparse_routes;
