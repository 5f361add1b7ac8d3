package dev.stoa.node.verify;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Manifest;
import java.util.List;
import java.util.Optional;

/** Runs the tasks that verify a tablet. Thread-safe. */
public final class Verifier {
  /** A tablet at one time, with its appendix files closed. */
  private record Fixed(TabletState state, List<AppendixFile> files, long time) {}

  private final Tablets tablets;
  private final FileStore files;
  private final HybridClock clock;
  private final LoadMemory memory;

  public Verifier(Tablets tablets, FileStore files, HybridClock clock, LoadMemory memory) {
    this.tablets = tablets;
    this.files = files;
    this.clock = clock;
    this.memory = memory;
  }

  /** Returns the problems that it finds. Fails only if it cannot look. */
  public TaskResponse verify(TaskRequest request, Runnable checkWanted) {
    long id = request.getTablet().getEntry().getId();
    Tablet tablet = tablets.get(id);
    Findings findings = new Findings(files);
    Runnable unpin = tablet.pinHistory();
    try (LoadMemory.Share unused = memory.join(() -> {})) {
      Optional<Fixed> fixed = fix(tablet, findings);
      TabletState state = fixed.map(Fixed::state).orElseGet(tablet::state);
      HistoryCheck history = new HistoryCheck(files, state, findings, checkWanted);
      Optional<Manifest> body = history.checkManifests();
      if (fixed.isPresent()) {
        long first = body.map(Manifest::getNextAppendix).orElse(0L);
        List<AppendixFile> queue =
            fixed.get().files().stream().filter(file -> file.sequence() >= first).toList();
        if (history.checkAppendixes(queue.stream().map(AppendixFile::asCleaned).toList())
            && body.isPresent()) {
          new RowsCheck(files, state, findings, memory::shareBytes, checkWanted)
              .run(new Body(body.get()), queue, fixed.get().time());
        }
      }
    } finally {
      unpin.run();
    }
    if (!tablets.get(id).equals(tablet)) { // The collector may then have missed the pin.
      throw Failure.of(ErrorCode.STALE_ROUTE, "Tablet %d moved while it was verified.", id);
    }
    return TaskResponse.newBuilder()
        .addAllProblems(findings.listed())
        .setProblemCount(findings.count())
        .build();
  }

  /** Returns nothing if damage keeps the tablet from opening. */
  private Optional<Fixed> fix(Tablet tablet, Findings findings) {
    long begun = clock.now();
    try {
      return Optional.of(
          tablet.durably(
              locked -> {
                long time = Math.max(begun, locked.state().entry().getManifest().getCommitted());
                if (locked.appendix().transactions().mayCommitBy(time)) {
                  return null;
                }
                locked.appendix().seal();
                return new Fixed(locked.state(), locked.appendix().files(), time);
              }));
    } catch (Failure e) {
      if (e.code() == ErrorCode.OUTCOME_UNKNOWN) {
        throw Failure.causedBy(
            e,
            ErrorCode.UNAVAILABLE,
            "Tablet %d is recovering from a failed write.",
            tablet.state().tabletId());
      }
      if (e.code() != ErrorCode.CORRUPT_DATA) {
        throw e;
      }
      findings.add(e);
      return Optional.empty();
    }
  }
}
