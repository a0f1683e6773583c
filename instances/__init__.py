"""Reading and writing files, the generator and the bundled instances."""
