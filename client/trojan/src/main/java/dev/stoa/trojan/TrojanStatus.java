package dev.stoa.trojan;

import java.util.List;
import java.util.Optional;

/** The state of a table's Trojan Columns. */
public interface TrojanStatus {
  /** Returns the table's name, as SQL. */
  String table();

  /** Returns why queries must use the row table until a refresh, if they must. */
  Optional<String> problem();

  long segments();

  /** Returns the length of all blobs. */
  long bytes();

  /** Returns how many changes wait for a refresh. An update of a row makes two. */
  long pendingChanges();

  /** Returns the columns that have no blobs. A query that needs one uses the row table. */
  List<String> columnsLeftToHost();

  int segmentRows();

  int compressionLevel();
}
