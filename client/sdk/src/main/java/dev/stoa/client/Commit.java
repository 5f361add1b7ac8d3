package dev.stoa.client;

import java.util.Set;

/** One change to a table that is still in its history. Immutable. */
public final class Commit {
  /** What made a commit. Releases may add more. */
  public enum Kind {
    /** Inserts, updates or deletes. */
    WRITE,
    /** A bulk load. */
    LOAD,
    /** A return to an earlier snapshot. */
    RESTORE,
    /** A kind that is newer than this client. */
    OTHER
  }

  private final dev.stoa.proto.api.Commit message;
  private final long tableId;

  Commit(dev.stoa.proto.api.Commit message, long tableId) {
    this.message = message;
    this.tableId = tableId;
  }

  /** Returns the table's snapshot just after the commit, which also tells its time. */
  public Snapshot snapshot() {
    return new Snapshot(message.getOptime(), Set.of(tableId));
  }

  /** Returns what made the commit. */
  public Kind kind() {
    return switch (message.getKind()) {
      case WRITE -> Kind.WRITE;
      case LOAD -> Kind.LOAD;
      case RESTORE -> Kind.RESTORE;
      case KIND_UNSPECIFIED, UNRECOGNIZED -> Kind.OTHER;
    };
  }

  /** Returns how many rows it added. */
  public long insertedRows() {
    return message.getInserted();
  }

  /** Returns how many rows it changed. */
  public long updatedRows() {
    return message.getUpdated();
  }

  /** Returns how many rows it removed. */
  public long deletedRows() {
    return message.getDeleted();
  }

  @Override
  public String toString() {
    return snapshot()
        + " "
        + kind()
        + " +"
        + insertedRows()
        + " ~"
        + updatedRows()
        + " -"
        + deletedRows();
  }
}
