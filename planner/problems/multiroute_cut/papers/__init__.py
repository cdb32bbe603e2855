"""The named methods, each as its paper gives it."""
