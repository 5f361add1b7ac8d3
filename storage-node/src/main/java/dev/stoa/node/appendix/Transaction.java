package dev.stoa.node.appendix;

import dev.stoa.proto.api.TransactionId;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.time.Duration;
import java.util.Comparator;

/** A transaction that has staged parts in a tablet and has not ended. Guarded by the tablet. */
public final class Transaction {
  /** How far the transaction has come, as this tablet knows it. */
  public enum Phase {
    /** Takes parts, and may be aborted. It can commit only later than any snapshot served. */
    OPEN,
    /** Found in the appendix on recovery: an earlier owner may have prepared it. */
    RECOVERED,
    /** May commit at any time after {@link #preparedAt}, which only its primary decides. */
    PREPARED
  }

  private static final Comparator<TransactionId> AGE =
      Comparator.comparingLong(TransactionId::getStarted)
          .thenComparingLong(TransactionId::getNonce);

  private final TransactionId id;
  private final LongOpenHashSet lockedOids = new LongOpenHashSet();
  private Phase phase = Phase.OPEN;
  private long preparedAt = Long.MAX_VALUE;
  private int parts;
  private long lastPartChanged;
  private long touchedNanos = System.nanoTime();

  Transaction(TransactionId id) {
    this.id = id;
  }

  public TransactionId id() {
    return id;
  }

  public Phase phase() {
    return phase;
  }

  /** Returns an optime at or below which the transaction cannot commit. */
  public long preparedAt() {
    return preparedAt;
  }

  public int parts() {
    return parts;
  }

  /** Returns the rows that the latest part changed, to answer a repeat of it. */
  public long lastPartChanged() {
    return lastPartChanged;
  }

  /** Needs only the tablet's write lock, under which rows are added. */
  public boolean locks(long oid) {
    return lockedOids.contains(oid);
  }

  public boolean isOlderThan(TransactionId other) {
    return AGE.compare(id, other) < 0;
  }

  public Duration idleTime() {
    return Duration.ofNanos(System.nanoTime() - touchedNanos);
  }

  public void touch() {
    touchedNanos = System.nanoTime();
  }

  public void prepare(long optime) {
    phase = Phase.PREPARED;
    preparedAt = Math.min(preparedAt, optime);
    touch();
  }

  /** Notes that the primary has not begun to commit, so that no earlier owner has prepared it. */
  public void confirmOpen() {
    if (phase == Phase.RECOVERED) {
      phase = Phase.OPEN;
      preparedAt = Long.MAX_VALUE;
    }
    touch();
  }

  void recovered() {
    phase = Phase.RECOVERED;
    preparedAt = 0;
  }

  /** Makes room at once for the rows of a part. */
  void expect(long rows) {
    lockedOids.ensureCapacity(Math.toIntExact(lockedOids.size() + rows));
  }

  void lock(long oid) {
    lockedOids.add(oid);
  }

  void staged(long changed) {
    parts++;
    lastPartChanged = changed;
    touch();
  }

  long heapBytes() {
    return 24L * lockedOids.size();
  }
}
