package dev.stoa.node.segments;

/**
 * How one reorganisation is to go.
 *
 * @param room the most values that it may materialise
 */
public record Policy(Strategy strategy, Model model, Bounds bounds, long room) {}
