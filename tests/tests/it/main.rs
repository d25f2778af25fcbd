mod bounds;
mod differential;
mod outputs;
mod systems;
mod tools;
