"""The operators that find edges. Those built on a kernel can smooth with it too."""
