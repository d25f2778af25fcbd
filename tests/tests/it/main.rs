mod bounds;
mod differential;
mod outputs;
mod slack;
mod systems;
mod tools;
