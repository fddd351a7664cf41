"""Records missions, and shows recordings in a window, as a video or as a picture."""

import tcbba_env.rendering  # noqa: F401 (it sets up pygame, which must happen before pygame loads)
