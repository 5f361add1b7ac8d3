package dev.stoa.it.faults;

import dev.stoa.core.key.KeyHash;
import dev.stoa.it.faults.Fault.Kind;
import dev.stoa.it.faults.Fault.Target;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Episodes of faults. Those of one episode overlap, and the cluster recovers before the next. */
record Schedule(long seed, List<List<Fault>> episodes) {
  private static final int MAX_OVERLAP = 3;
  private static final int MAX_DELAY_MILLIS = 600;

  /** Keeps any two clocks within the minute that servers tolerate. */
  private static final int MAX_SKEW_MILLIS = 20_000;

  /** The commonest kinds of fault, once each. */
  static Schedule brief(long seed) {
    Dealer dealer = new Dealer(seed);
    dealer.addNodeFaults(
        Kind.KILL, Kind.PAUSE, Kind.CUT_FROM_ZOOKEEPER, Kind.LOSE_REPLIES, Kind.CLOCK_AHEAD);
    dealer.add(Target.LEADER, Kind.KILL, Kind.LOSE_REPLIES);
    dealer.add(Target.HDFS, Kind.LOSE_DATA_NODE);
    return dealer.deal(MAX_OVERLAP);
  }

  /** Each kind of fault on each kind of server. */
  static Schedule full(long seed) {
    Dealer dealer = new Dealer(seed);
    for (Kind kind : Kind.values()) {
      if (kind != Kind.LOSE_DATA_NODE) {
        dealer.addNodeFaults(kind, kind);
        dealer.add(Target.LEADER, kind);
      }
    }
    dealer.addNodeFaults(Kind.KILL, Kind.KILL, Kind.PAUSE, Kind.PAUSE);
    dealer.add(Target.LEADER, Kind.KILL, Kind.PAUSE);
    dealer.add(Target.STANDBY, Kind.KILL, Kind.PAUSE, Kind.CUT_FROM_ZOOKEEPER);
    dealer.add(Target.STANDBY, Kind.CLOCK_AHEAD, Kind.CLOCK_BEHIND);
    dealer.add(Target.HDFS, Kind.LOSE_DATA_NODE, Kind.LOSE_DATA_NODE);
    return dealer.deal(1);
  }

  /** Faults after which a node runs on with tablets that are no longer its own. */
  static Schedule deposing(long seed) {
    Dealer dealer = new Dealer(seed);
    dealer.addNodeFaults(Kind.CUT_FROM_ZOOKEEPER, Kind.PAUSE);
    return dealer.deal(MAX_OVERLAP);
  }

  int faults() {
    return episodes.stream().mapToInt(List::size).sum();
  }

  @Override
  public String toString() {
    return IntStream.range(0, episodes.size())
        .mapToObj(number -> "  " + number + ": " + episodes.get(number))
        .collect(Collectors.joining("\n"));
  }

  /** Shuffles a deck of faults, so that a seed decides their order but not whether they come. */
  private static final class Dealer {
    private final long seed;
    private final Random random;
    private final List<Fault> deck = new ArrayList<>();
    private int nextNode;

    Dealer(long seed) {
      this.seed = seed;
      this.random = new Random(KeyHash.mix(seed));
    }

    void addNodeFaults(Kind... kinds) {
      for (Kind kind : kinds) {
        add(Target.NODES.get(nextNode++ % Target.NODES.size()), kind);
      }
    }

    void add(Target target, Kind... kinds) {
      for (Kind kind : kinds) {
        deck.add(new Fault(kind, target, random.nextInt(MAX_DELAY_MILLIS), amount(kind)));
      }
    }

    /** An episode strikes each server once at most, and leaves one node alone. */
    Schedule deal(int minOverlap) {
      Collections.shuffle(deck, random);
      List<List<Fault>> episodes = new ArrayList<>();
      while (!deck.isEmpty()) {
        int size = random.nextInt(minOverlap, MAX_OVERLAP + 1);
        List<Fault> episode = new ArrayList<>();
        Set<Target> struck = new HashSet<>();
        for (Iterator<Fault> cards = deck.iterator(); cards.hasNext() && episode.size() < size; ) {
          Fault fault = cards.next();
          Set<Target> more = new HashSet<>(struck);
          if (more.add(fault.target()) && !more.containsAll(Target.NODES)) {
            struck = more;
            episode.add(fault);
            cards.remove();
          }
        }
        episodes.add(List.copyOf(episode));
      }
      return new Schedule(seed, List.copyOf(episodes));
    }

    private int amount(Kind kind) {
      return switch (kind) {
        case KILL, PAUSE, CUT_FROM_ZOOKEEPER, STALL_ZOOKEEPER -> 0;
        case CUT_FROM_CALLERS, STALL_CALLERS, LOSE_REPLIES, LOSE_DATA_NODE ->
            random.nextInt(300, 2_500);
        case CLOCK_AHEAD, CLOCK_BEHIND -> random.nextInt(2_000, MAX_SKEW_MILLIS);
      };
    }
  }
}
