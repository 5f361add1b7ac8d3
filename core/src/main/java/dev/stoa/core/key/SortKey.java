package dev.stoa.core.key;

/** Orders rows by the column at a position, counted from zero. */
public record SortKey(int column, boolean descending, boolean nullsFirst) {}
