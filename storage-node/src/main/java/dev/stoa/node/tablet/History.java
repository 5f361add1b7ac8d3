package dev.stoa.node.tablet;

import com.google.common.collect.Lists;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.CleanedFiles;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.CleanedAppendix;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A tablet's present manifest and appendix files as one moment found them, and through them its
 * past back to a pinned time. Making one does no I/O; using it may.
 */
public final class History implements AutoCloseable {
  /** How many cleaned files a check for conflicts may load. */
  private static final int MAX_FILES_TO_CHECK = 8;

  /**
   * The body that a snapshot reads, and the manifests that came after it, newest first. There may
   * be thousands of those, so they are kept without their stripes.
   */
  private record Lineage(Body body, List<Manifest> later) {}

  private final TabletContext context;
  private final TabletState state;
  private final List<AppendixFile> files;
  private final Runnable unpin;

  /** Must be called under the tablet's lock, so that collection cannot pass the pin unseen. */
  History(TabletContext context, TabletState state, List<AppendixFile> files, long oldest) {
    long committed = state.entry().getManifest().getCommitted();
    long collected = state.table().getCollectedBefore();
    if ((oldest < committed && oldest < collected)
        || (state.isRetired() && state.entry().getRetired() <= collected && oldest < collected)) {
      throw Failure.of(
          ErrorCode.SNAPSHOT_EXPIRED,
          "Cannot read table '%s' as of %s: its history starts at %s. To keep more from now on, raise the table's option 'history'.",
          state.tableName(),
          HybridClock.toInstant(oldest),
          HybridClock.toInstant(state.table().getCollectedBefore()));
    }
    this.context = context;
    this.state = state;
    this.files = files;
    this.unpin = context.pins().add(state.tabletId(), Math.min(oldest, committed));
  }

  /** Returns the content at a time no older than the pin. Closing it closes this. */
  public TabletSnapshot at(long time) {
    try {
      Lineage lineage = lineage(time);
      List<CleanedAppendix> cleaned = cleanedSince(lineage);
      List<AppendixFile> current = current(lineage);
      int needed = cleaned.size();
      // Files after a restore must stay out: pages patched from them would pass for the new body's.
      if (!lineage.later().isEmpty()
          && current.stream().noneMatch(file -> file.hasCommitBy(time))) {
        current = List.of();
        while (needed > 0 && !hasCommitBy(cleaned.get(needed - 1), time)) {
          needed--;
        }
      }
      return snapshot(lineage, cleaned.subList(0, needed), current, time);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** As {@link #at}, with every later change in view; or nothing if they cannot all be. */
  public Optional<TabletSnapshot> withChangesSince(long time) {
    Lineage lineage = lineage(time);
    List<CleanedAppendix> cleaned = cleanedSince(lineage);
    if (cleaned.size() > MAX_FILES_TO_CHECK
        || lineage.later().stream()
            .anyMatch(
                manifest ->
                    manifest.getCause() == Manifest.Cause.RESTORE
                        || manifest.getCause() == Manifest.Cause.REPLACEMENT)) {
      return Optional.empty();
    }
    return Optional.of(snapshot(lineage, cleaned, current(lineage), time));
  }

  /** Returns the latest commits up to a time, newest first, back to the start of the history. */
  public List<Commit> commits(long time, int limit) {
    CommitList commits = new CommitList(state.table().getCollectedBefore(), time, limit);
    Lineage present = lineage(Long.MAX_VALUE);
    Lists.reverse(current(present)).forEach(commits::add);
    ManifestPointer pointer = state.entry().getManifest();
    while (pointer.hasFile() && pointer.getCommitted() >= commits.earliest()) {
      Manifest manifest = context.manifests().get(pointer).manifest();
      commits.add(manifest, pointer.getCommitted());
      if (pointer.getCommitted() > state.table().getCollectedBefore()) {
        for (CleanedAppendix cleaned : Lists.reverse(manifest.getCleanedList())) {
          if (hasCommitBy(cleaned, time)) {
            commits.add(CleanedFiles.get(context.appendixes(), cleaned));
          }
        }
      }
      pointer = manifest.getPrevious();
    }
    return commits.newestFirst();
  }

  @Override
  public void close() {
    unpin.run();
  }

  private Lineage lineage(long time) {
    List<Manifest> later = new ArrayList<>();
    ManifestPointer pointer = state.entry().getManifest();
    while (pointer.hasFile() && pointer.getCommitted() > time) {
      Manifest manifest = context.manifests().get(pointer).manifest();
      later.add(manifest.toBuilder().clearStripes().clearWriteMemory().build());
      pointer = manifest.getPrevious();
    }
    return new Lineage(context.manifests().get(pointer), later);
  }

  private static List<CleanedAppendix> cleanedSince(Lineage lineage) {
    List<CleanedAppendix> cleaned = new ArrayList<>();
    Lists.reverse(lineage.later()).forEach(manifest -> cleaned.addAll(manifest.getCleanedList()));
    return cleaned;
  }

  /** Returns the files that the present manifest does not include; the queue may lag behind it. */
  private List<AppendixFile> current(Lineage lineage) {
    long first =
        (lineage.later().isEmpty() ? lineage.body().manifest() : lineage.later().get(0))
            .getNextAppendix();
    return files.isEmpty() || files.get(0).sequence() >= first
        ? files
        : files.stream().filter(file -> file.sequence() >= first).toList();
  }

  private TabletSnapshot snapshot(
      Lineage lineage, List<CleanedAppendix> cleaned, List<AppendixFile> current, long time) {
    AppendixContext shared = context.appendixes();
    List<AppendixFile> all = new ArrayList<>();
    cleaned.forEach(file -> all.add(CleanedFiles.get(shared, file)));
    all.addAll(current);
    return new TabletSnapshot(
        state.tabletId(),
        state.schema(),
        lineage.body(),
        new AppendixView(all, time),
        shared.files(),
        shared.cache(),
        unpin);
  }

  private static boolean hasCommitBy(CleanedAppendix file, long time) {
    return file.getFirstOptime() != 0 && file.getFirstOptime() <= time;
  }
}
