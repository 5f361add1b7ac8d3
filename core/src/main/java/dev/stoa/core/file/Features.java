package dev.stoa.core.file;

import com.google.protobuf.Message;
import dev.stoa.proto.format.CatalogCommit;

/** The feature bits of a file's header: what its reader must understand, or else refuse it. */
final class Features {
  /** A catalog in which tablets have been born or retired since their tables began. */
  private static final long SUCCESSION = 1;

  static final long KNOWN = SUCCESSION;

  private Features() {}

  /** Returns the bits that a file with this metadata needs. */
  static long of(Message metadata) {
    boolean succession =
        metadata instanceof CatalogCommit commit
            && commit.getTablesList().stream()
                .flatMap(table -> table.getTabletsList().stream())
                .anyMatch(tablet -> tablet.getBorn() != 0);
    return succession ? SUCCESSION : 0;
  }
}
