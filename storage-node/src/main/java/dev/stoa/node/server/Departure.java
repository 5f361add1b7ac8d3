package dev.stoa.node.server;

import com.google.common.base.Stopwatch;
import dev.stoa.cluster.rpc.OpenStreams;
import dev.stoa.cluster.zookeeper.NodeRegistration;
import dev.stoa.core.error.Failure;
import dev.stoa.node.tablet.Tablets;
import io.grpc.MethodDescriptor.MethodType;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The first part of a clean stop: the node goes on serving while its tablets are moved away. */
final class Departure implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Departure.class);
  private static final Duration POLL = Duration.ofMillis(5);
  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(200);

  /** How long to wait for any one tablet to go. The leader may be dead, or not able to commit. */
  private static final Duration STALL = Duration.ofSeconds(5);

  private static final Duration HANDOVER_PATIENCE = Duration.ofSeconds(30);

  /** A load fails with its stream. Its client moves that to the next owner within seconds. */
  private static final Duration LOAD_PATIENCE = Duration.ofSeconds(20);

  /** A scan that is cut off resumes at the next owner. */
  private static final Duration SCAN_PATIENCE = Duration.ofSeconds(2);

  private final NodeRegistration registration;
  private final Tablets tablets;
  private final OpenStreams streams;

  Departure(NodeRegistration registration, Tablets tablets, OpenStreams streams) {
    this.registration = registration;
    this.tablets = tablets;
    this.streams = streams;
  }

  /** Returns at once if there is no coordinator, or no node that would take the tablets. */
  @Override
  public void close() {
    try {
      if (registration.hasSuccessor() && handOver()) {
        streams.awaitEnd(MethodType.CLIENT_STREAMING, LOAD_PATIENCE);
        streams.awaitEnd(MethodType.SERVER_STREAMING, SCAN_PATIENCE);
      }
    } catch (Failure e) {
      log.warn("The node stops without handing its tablets over: {}", e.getMessage());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private boolean handOver() throws InterruptedException {
    registration.setDraining(true);
    Stopwatch total = Stopwatch.createStarted();
    Stopwatch sinceProgress = Stopwatch.createStarted();
    Stopwatch sinceLook = Stopwatch.createStarted();
    for (int left = tablets.all().size(); left > 0; left = Math.min(left, tablets.all().size())) {
      if (isPast(total, HANDOVER_PATIENCE) || isPast(sinceProgress, STALL)) {
        log.warn("The node stops with {} tablets that the leader has not moved", left);
        return false;
      }
      if (isPast(sinceLook, BETWEEN_LOOKS)) {
        if (!registration.hasSuccessor()) {
          return false;
        }
        sinceLook.reset().start();
      }
      Thread.sleep(POLL.toMillis());
      if (tablets.all().size() < left) {
        sinceProgress.reset().start();
      }
    }
    return true;
  }

  private static boolean isPast(Stopwatch watch, Duration limit) {
    return watch.elapsed().compareTo(limit) > 0;
  }
}
