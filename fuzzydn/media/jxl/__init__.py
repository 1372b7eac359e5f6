"""JPEG XL. imagecodecs codes the pixels and tells nothing else, so `header` reads the rest."""
