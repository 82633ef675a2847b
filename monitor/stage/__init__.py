"""What the pipeline's stages share: their input, their output, their saved state and the compiler."""
