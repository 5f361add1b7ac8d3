package dev.stoa.coordinator.cleaning;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.TabletBacklog;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Decides which of a node's tablets most deserves cleaning. Holds no state. */
public final class CleaningPolicy {
  /** Short of the 70% at which writers slow down. */
  private static final double PRESSING_MEMORY = 0.6;

  /** Below this share of the limit, what fills the memory is not something that cleaning frees. */
  private static final double FREEABLE_MEMORY = 0.1;

  /** A lookup tries the OB-tree of every file. */
  private static final int MANY_FILES = 8;

  /** What a task costs, in patched cells: so much however small, and so much for each row. */
  private static final double TASK_COST = 2_000_000;

  private static final double ROW_COST = 4;

  private static final int MANY_STRIPES = 16;
  private static final long SMALL_STRIPE_BYTES = 1 << 20;

  /** Lets a burst of splits end before any of their stripes is rewritten. */
  private static final Duration INFANCY = Duration.ofMinutes(1);

  /** In order of urgency. */
  enum Reason {
    MEMORY("its node's appendix memory is filling"),
    RETIRED("it is retired"),
    SIZE("its appendix is large"),
    READ_COST("its appendix slows scans"),
    IDLE("its appendix is idle"),
    SMALL_STRIPES("it has many small stripes"),
    DILUTED("its stripes hold rows that other tablets have taken");

    private final String text;

    Reason(String text) {
      this.text = text;
    }

    String text() {
      return text;
    }
  }

  /**
   * A tablet that could be cleaned now.
   *
   * @param backlog the default instance if it has no appendix
   * @param stripesLeft by its last automatic cleaning, which could therefore not join them
   */
  record Candidate(TableEntry table, TabletEntry tablet, TabletBacklog backlog, long stripesLeft) {}

  record Choice(Candidate candidate, Reason reason) {}

  private final Duration idleAfter;

  public CleaningPolicy(Duration idleAfter) {
    this.idleAfter = idleAfter;
  }

  /** Returns whether writers will soon stop unless the node is cleaned without a pause. */
  static boolean isPressed(NodeState node) {
    double limit = (double) node.getAppendixMemoryLimitBytes();
    long freeable = node.getBacklogsList().stream().mapToLong(TabletBacklog::getMemoryBytes).sum();
    return node.getAppendixMemoryBytes() > PRESSING_MEMORY * limit
        && freeable > FREEABLE_MEMORY * limit;
  }

  static boolean isNewborn(TabletEntry tablet) {
    return HybridClock.toInstant(tablet.getBorn()).plus(INFANCY).isAfter(Instant.now());
  }

  Optional<Choice> choose(NodeState node, List<Candidate> candidates) {
    boolean pressed = isPressed(node);
    return candidates.stream()
        .flatMap(
            candidate ->
                reason(node, pressed, candidate)
                    .map(reason -> new Choice(candidate, reason))
                    .stream())
        .min(
            Comparator.comparing(Choice::reason)
                .thenComparingLong(choice -> -choice.candidate().backlog().getMemoryBytes()));
  }

  private Optional<Reason> reason(NodeState node, boolean pressed, Candidate candidate) {
    TabletBacklog backlog = candidate.backlog();
    ManifestTotals totals = candidate.tablet().getTotals();
    if (pressed && backlog.getFiles() > 0) {
      return Optional.of(Reason.MEMORY);
    }
    if (candidate.tablet().getRetired() != 0) {
      return Optional.of(Reason.RETIRED).filter(reason -> backlog.getFiles() > 0);
    }
    if (!candidate.table().getOptions().getAutoClean()) {
      return Optional.empty();
    }
    if (backlog.getFiles() > 0) {
      if (backlog.getBytes() >= node.getAppendixBlockBytes() || backlog.getFiles() >= MANY_FILES) {
        return Optional.of(Reason.SIZE);
      }
      if (backlog.getCellsPatched() >= rewritingCost(totals, backlog)) {
        return Optional.of(Reason.READ_COST);
      }
      if (backlog.getIdleMillis() >= idleAfter.toMillis()) {
        return Optional.of(Reason.IDLE);
      }
    }
    if (candidate.table().getDropped() != 0) {
      return Optional.empty();
    }
    if (totals.getStripes() >= candidate.stripesLeft() + MANY_STRIPES
        && totals.getBytes() / totals.getStripes() < SMALL_STRIPE_BYTES) {
      return Optional.of(Reason.SMALL_STRIPES);
    }
    return totals.getDilutedStripes() > 0 && !isNewborn(candidate.tablet())
        ? Optional.of(Reason.DILUTED)
        : Optional.empty();
  }

  /**
   * Assumes that each entry dirties another stripe. Cleaning once scans have paid this much costs
   * at most twice what the best choice in hindsight would.
   */
  private static double rewritingCost(ManifestTotals totals, TabletBacklog backlog) {
    double dirtyShare =
        Math.min(1, (double) backlog.getEntries() / Math.max(1, totals.getStripes()));
    return TASK_COST + ROW_COST * (dirtyShare * totals.getRows() + backlog.getEntries());
  }
}
