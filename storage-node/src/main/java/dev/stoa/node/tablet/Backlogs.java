package dev.stoa.node.tablet;

import dev.stoa.core.error.Failure;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.proto.control.TabletBacklog;
import dev.stoa.proto.format.ManifestPointer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Describes what awaits cleaning, for the leader's scheduler and reports. */
public final class Backlogs {
  private Backlogs() {}

  /** Returns nothing for a tablet that has no appendix. Does not wait. */
  public static Optional<TabletBacklog> of(Tablet tablet) {
    TabletBacklog opening =
        TabletBacklog.newBuilder().setTabletId(tablet.state().tabletId()).setOpening(true).build();
    try {
      return tablet
          .<Supplier<Optional<TabletBacklog>>>await(
              Duration.ZERO,
              locked -> {
                List<AppendixFile> files = locked.appendix().files();
                Duration idle = locked.appendix().idleTime();
                return () ->
                    files.isEmpty()
                        ? Optional.empty()
                        : describe(tablet, locked.state(), files, idle);
              })
          .map(Supplier::get)
          .orElse(Optional.of(opening));
    } catch (Failure e) {
      return Optional.of(opening);
    }
  }

  /** Returns whether a tablet is retired and owes no other a decision. Does not wait. */
  public static boolean isSpent(Tablet tablet) {
    try {
      return tablet.state().isRetired()
          && tablet
              .await(
                  Duration.ZERO, locked -> locked.appendix().transactions().decisions().isEmpty())
              .orElse(false);
    } catch (Failure e) {
      return false;
    }
  }

  private static Optional<TabletBacklog> describe(
      Tablet tablet, TabletState state, List<AppendixFile> files, Duration idle) {
    ManifestPointer pointer = state.entry().getManifest();
    long first = tablet.manifest(pointer).getNextAppendix();
    TabletBacklog.Builder backlog =
        TabletBacklog.newBuilder()
            .setTabletId(state.tabletId())
            .setManifestCommitted(pointer.getCommitted())
            .setIdleMillis(idle.toMillis());
    for (AppendixFile file : files) {
      if (file.sequence() >= first) {
        backlog
            .setFiles(backlog.getFiles() + 1)
            .setBytes(backlog.getBytes() + file.length())
            .setMemoryBytes(backlog.getMemoryBytes() + file.heapBytes())
            .setEntries(backlog.getEntries() + file.entries())
            .setAddedRows(backlog.getAddedRows() + file.addedRows())
            .setCellsPatched(backlog.getCellsPatched() + file.cellsPatched());
      }
    }
    return backlog.getFiles() == 0 ? Optional.empty() : Optional.of(backlog.build());
  }
}
