"""Kim, Pun, Reid and Iltis: the parallel Schmidt filter. It uses schmidt_particle's measurers."""
