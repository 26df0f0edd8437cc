"""Meshes of triangles that follow given lines, for limit analysis and for seepage."""
