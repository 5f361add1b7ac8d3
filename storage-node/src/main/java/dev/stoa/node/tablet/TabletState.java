package dev.stoa.node.tablet;

import dev.stoa.core.type.Schema;
import dev.stoa.proto.format.TabletEntry;

/** What the leader last said of a tablet. */
public record TabletState(
    long tableId, String tableName, Schema schema, TabletEntry entry, long epoch) {}
