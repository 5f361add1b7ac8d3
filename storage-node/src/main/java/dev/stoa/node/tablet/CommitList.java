package dev.stoa.node.tablet;

import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.format.Manifest;
import java.util.List;
import java.util.TreeMap;

/** Collects the latest commits between two times, joining the parts of each transaction. */
final class CommitList {
  private final long oldest;
  private final long latest;
  private final int limit;
  private final TreeMap<Long, Commit.Builder> commits = new TreeMap<>();

  CommitList(long oldest, long latest, int limit) {
    this.oldest = oldest;
    this.latest = latest;
    this.limit = limit;
  }

  /** Returns the time before which no commit can make the list. */
  long earliest() {
    return commits.size() < limit ? oldest : commits.firstKey();
  }

  void add(AppendixFile file) {
    file.forEachCommit(
        this::earliest,
        latest,
        (counts, time) -> {
          Commit.Builder commit = at(time, Commit.Kind.WRITE);
          commit
              .setInserted(commit.getInserted() + counts.getInserted())
              .setUpdated(commit.getUpdated() + counts.getUpdated())
              .setDeleted(commit.getDeleted() + counts.getDeleted());
        });
  }

  void add(Manifest manifest, long committed) {
    Manifest.Cause cause = manifest.getCause();
    if (cause != Manifest.Cause.CLEANING
        && cause != Manifest.Cause.SUCCESSION
        && committed <= latest) {
      at(committed, cause == Manifest.Cause.RESTORE ? Commit.Kind.RESTORE : Commit.Kind.LOAD)
          .setInserted(manifest.getLoadedRows())
          .setUpdated(manifest.getReplacedRows())
          .setDeleted(manifest.getRemovedRows());
    }
  }

  List<Commit> newestFirst() {
    return commits.descendingMap().values().stream().map(Commit.Builder::build).toList();
  }

  private Commit.Builder at(long time, Commit.Kind kind) {
    Commit.Builder commit =
        commits.computeIfAbsent(time, unused -> Commit.newBuilder().setOptime(time).setKind(kind));
    if (commits.size() > limit) {
      commits.pollFirstEntry();
    }
    return commit;
  }
}
