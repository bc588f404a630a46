"""The course as a product: exercises, copying the lessons out, and export."""
