package dev.stoa.cluster.zookeeper;

/** The value of a znode, and the version that a compare-and-set on it must name. */
public record Versioned<T>(T value, int version) {}
