package dev.stoa.client.internal;

import dev.stoa.core.vector.Batch;

/** The row that a key found, as a position in a batch. */
public record FoundRow(Batch batch, int row) {}
