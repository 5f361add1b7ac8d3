package dev.stoa.node.succession;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.core.error.Failure;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import dev.stoa.proto.format.WriteMemory;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs the rounds of splits. Thread-safe. */
public final class Splitter {

  /** What a job's rounds have done. Its files are safe for as long as the job runs. */
  private record Progress(long job, Freezing frozen, Halving halving, Duration took) {}

  private final Tablets tablets;
  private final Workshop workshop;

  /** A round takes its progress out, so that a repeat which overlaps it starts afresh. */
  private final Cache<Tablet, Progress> rounds =
      Caffeine.newBuilder().weakKeys().expireAfterWrite(Duration.ofMinutes(10)).build();

  public Splitter(Tablets tablets, Workshop workshop) {
    this.tablets = tablets;
    this.workshop = workshop;
  }

  /** Runs one round. Only the last writes manifests. */
  public TaskResponse run(TaskRequest request, Runnable checkNotCancelled) {
    Tablet tablet = tablets.get(request.getTablet());
    Progress before =
        Optional.ofNullable(rounds.asMap().remove(tablet))
            .filter(progress -> progress.job() == request.getJob())
            .orElse(null);
    Runnable checkWanted =
        () -> {
          checkNotCancelled.run();
          tablets.get(request.getTablet());
        };
    if (request.getSplit().getLast()) {
      if (before == null) {
        throw Failure.of(
            ErrorCode.STALE_ROUTE,
            "Tablet %d was reopened during its split.",
            tablet.state().tabletId());
      }
      return lastRound(tablet, before, checkWanted);
    }
    if (before != null && request.getSplit().getBrake()) {
      tablet.brake().follow(before.frozen().changedRows(), before.took());
    }
    return round(tablet, request.getJob(), before, checkWanted);
  }

  private TaskResponse round(
      Tablet tablet, long job, @Nullable Progress before, Runnable checkWanted) {
    long start = System.nanoTime();
    long time = tablets.latestSnapshot(List.of(tablet.state().tabletId()));
    try (TabletSnapshot snapshot = tablet.snapshot(time)) {
      return workshop.inTurn(
          new Workshop.Order(snapshot.schema(), job, time, checkWanted),
          work -> {
            Freezing frozen =
                before == null
                    ? Freezing.of(work, snapshot)
                    : before.frozen().advance(work, snapshot);
            Halving halving = before == null ? new Halving(tablet) : before.halving();
            halving.prepare(work, frozen.stripes());
            rounds.put(
                tablet,
                new Progress(job, frozen, halving, Duration.ofNanos(System.nanoTime() - start)));
            return response(work).build();
          });
    }
  }

  private TaskResponse lastRound(Tablet tablet, Progress before, Runnable checkWanted) {
    WriteMemory memory = WriteMemory.newBuilder().addAllClients(tablet.bequest()).build();
    tablet.brake().release();
    TabletEntry entry = tablet.state().entry();
    long time = tablets.latestSnapshot(List.of(entry.getId()));
    try (TabletSnapshot snapshot = tablet.snapshot(time)) {
      return workshop.atOnce(
          new Workshop.Order(snapshot.schema(), before.job(), time, checkWanted),
          work -> {
            List<Stripe> stripes = before.frozen().advance(work, snapshot).stripes();
            List<TabletEntry> halves = before.halving().write(work, stripes, memory);
            return response(work).addAllSuccessors(halves).build();
          });
    }
  }

  private static TaskResponse.Builder response(Workspace work) {
    return TaskResponse.newBuilder().setOptime(work.optime()).setBytesWritten(work.bytesWritten());
  }
}
