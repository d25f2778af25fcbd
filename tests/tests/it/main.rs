mod differential;
mod outputs;
mod tools;
