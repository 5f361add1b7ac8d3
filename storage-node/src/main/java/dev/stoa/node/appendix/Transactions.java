package dev.stoa.node.appendix;

import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.format.Outcome;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a tablet knows of transactions. Guarded by the tablet. */
public final class Transactions {
  /** Enough to outlast any delayed repeat of a part. */
  private static final int REMEMBERED_ENDINGS = 1024;

  private final Map<TransactionId, Transaction> open = new HashMap<>();

  /** The commits decided here that some secondary may not have recorded. */
  private final Map<TransactionId, Outcome> decisions = new HashMap<>();

  private final Set<TransactionId> ended = new LinkedHashSet<>();

  Transactions(List<Outcome> stored) {
    stored.forEach(decision -> decisions.put(decision.getTransaction(), decision));
  }

  public List<Transaction> open() {
    return open.isEmpty() ? List.of() : List.copyOf(open.values());
  }

  public @Nullable Transaction find(TransactionId id) {
    return open.get(id);
  }

  public boolean hasEnded(TransactionId id) {
    return ended.contains(id) || decisions.containsKey(id);
  }

  public List<Outcome> decisions() {
    return List.copyOf(decisions.values());
  }

  public @Nullable Outcome decision(TransactionId id) {
    return decisions.get(id);
  }

  /** Returns whether some transaction might yet commit at or below a snapshot. */
  public boolean mayCommitBy(long snapshot) {
    for (Transaction transaction : open.values()) {
      if (transaction.preparedAt() < snapshot) {
        return true;
      }
    }
    return false;
  }

  Transaction join(TransactionId id) {
    return open.computeIfAbsent(id, Transaction::new);
  }

  void end(Outcome outcome) {
    open.remove(outcome.getTransaction());
    ended.add(outcome.getTransaction());
    if (ended.size() > REMEMBERED_ENDINGS) {
      ended.remove(ended.iterator().next());
    }
    if (outcome.getSecondaryTabletIdsCount() > 0) {
      decisions.put(outcome.getTransaction(), outcome);
    }
  }

  void finished(TransactionId id) {
    decisions.remove(id);
  }

  long heapBytes() {
    long bytes = 0;
    for (Transaction transaction : open.values()) {
      bytes += transaction.heapBytes();
    }
    return bytes;
  }
}
