mod differential;
mod tools;
