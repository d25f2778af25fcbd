mod classes;
mod fixtures;
mod languages;
mod lowering;
mod paper;
mod paths;
mod semantics;
mod zones;
