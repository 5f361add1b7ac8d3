package dev.stoa.trojan.host;

import java.util.List;

/** The tables that Trojan Columns add beside a user's. The trigger is named as its changes are. */
public record SideTables(TableName blobs, TableName changes, TableName info) {
  /** The info table is made first and dropped last, so that it vouches for the others. */
  List<TableName> inOrderOfDropping() {
    return List.of(blobs, changes, info);
  }
}
