mod format;
mod format_properties;
mod programs;
