package dev.stoa.it.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.cluster.Proxy;
import dev.stoa.it.cluster.Proxy.State;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** Applies faults, sees that they take effect, and undoes them. Thread-safe. */
final class Saboteur {
  /** How long a disturbed line may go without traffic before the fault is given up. */
  private static final Duration AWAIT_TRAFFIC = Duration.ofSeconds(5);

  /** Lets a request reach the socket of a paused server. */
  private static final Duration IN_FLIGHT = Duration.ofMillis(50);

  private final ProcessCluster cluster;
  private final MiniHdfs hdfs;
  private final Supplier<Actor> actors;
  private final AtomicInteger lostDataNodes = new AtomicInteger();

  Saboteur(ProcessCluster cluster, MiniHdfs hdfs, Supplier<Actor> actors) {
    this.cluster = cluster;
    this.hdfs = hdfs;
    this.actors = actors;
  }

  /**
   * Takes aim while the cluster is calm. The result applies the fault, and says whether it took
   * effect once the server is left alone again.
   */
  BooleanSupplier aim(Fault fault) {
    Duration amount = Duration.ofMillis(fault.amountMillis());
    if (fault.target() == Fault.Target.HDFS) {
      return () -> loseDataNode(amount);
    }
    Server server =
        switch (fault.target()) {
          case LEADER, STANDBY -> cluster.coordinator(fault.target() == Fault.Target.LEADER);
          default -> cluster.nodes().get(Fault.Target.NODES.indexOf(fault.target()));
        };
    return switch (fault.kind()) {
      case KILL -> () -> kill(server);
      case PAUSE -> depose(server, server::pause, server::resume, () -> {});
      case CUT_FROM_ZOOKEEPER -> isolate(server, State.CUT);
      case STALL_ZOOKEEPER -> isolate(server, State.STALLED);
      case CUT_FROM_CALLERS -> () -> disturb(server.fromCallers(), State.CUT, amount);
      case STALL_CALLERS -> () -> disturb(server.fromCallers(), State.STALLED, amount);
      case LOSE_REPLIES -> () -> disturb(server.fromCallers(), State.LOSING_REPLIES, amount);
      case CLOCK_AHEAD -> () -> skew(server, amount);
      case CLOCK_BEHIND -> () -> skew(server, amount.negated());
      case LOSE_DATA_NODE -> throw new IllegalArgumentException(fault.toString());
    };
  }

  private static boolean kill(Server server) {
    server.kill();
    server.start();
    return true;
  }

  private BooleanSupplier isolate(Server server, State state) {
    Proxy line = server.toZooKeeper();
    return depose(server, () -> line.set(state), () -> {}, line::mend);
  }

  /**
   * Keeps a server from ZooKeeper until its session has ended. A node is then asked for a row that
   * its successor has changed, as it wakes and before it can have heard the news.
   */
  private BooleanSupplier depose(Server server, Runnable silence, Runnable wake, Runnable inform) {
    FormerOwner former = server.isNode() ? formerOwner(server) : null;
    return () -> {
      boolean present = !cluster.presence(server).isEmpty();
      silence.run();
      try (former) {
        eventually(() -> assertThat(cluster.presence(server)).as("znodes of %s", server).isEmpty());
        if (former == null) {
          eventually(() -> assertThat(cluster.isSuperseded(server)).isTrue());
          wake.run();
        } else {
          former.awaitSuccessor();
          former.confront(
              () -> {
                sleepUninterruptibly(IN_FLIGHT);
                wake.run();
              });
        }
      } finally {
        wake.run(); // Again, or for the first time after a failure.
        inform.run();
      }
      return present;
    };
  }

  private FormerOwner formerOwner(Server node) {
    AtomicReference<FormerOwner> former = new AtomicReference<>();
    eventually(
        () -> {
          Actor actor = actors.get();
          assertThat(actor.attempt(() -> actor.table(Tables.PROBES))).isTrue();
          former.set(
              new FormerOwner(
                  actor, node.address(), actor.client().connection().table(Tables.PROBES)));
        });
    return former.get();
  }

  private static boolean disturb(List<Proxy> lines, State state, Duration time) {
    LongSupplier disturbances = () -> lines.stream().mapToLong(Proxy::disturbances).sum();
    long before = disturbances.getAsLong();
    lines.forEach(line -> line.set(state));
    long deadline = System.nanoTime() + AWAIT_TRAFFIC.toNanos();
    do {
      sleepUninterruptibly(time);
    } while (disturbances.getAsLong() == before && System.nanoTime() - deadline < 0);
    lines.forEach(Proxy::mend);
    return disturbances.getAsLong() > before;
  }

  private static boolean skew(Server server, Duration error) {
    server.skewClock(error.toMillis());
    return true;
  }

  private boolean loseDataNode(Duration time) {
    int number = lostDataNodes.getAndIncrement() % MiniHdfs.DATA_NODES;
    hdfs.stopDataNode(number);
    sleepUninterruptibly(time);
    hdfs.startDataNode(number);
    return true;
  }
}
