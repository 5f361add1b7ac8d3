package dev.stoa.cluster.appendix;

import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.proto.format.FileId;
import java.util.List;

/**
 * The appendix files of one tablet, as one epoch's owner may use them. Closed files are read
 * through the {@link FileStore}. Methods fail with {@link Failure}: STALE_ROUTE once the epoch has
 * ended.
 */
public interface AppendixStore {
  /**
   * Returns the registered files from a sequence number on, in order, once each is closed for good.
   * After that no earlier owner, or earlier {@link GrowingFile} of this one, can add to any file or
   * register another.
   */
  List<FileId> recover(long firstSequence);

  /**
   * Creates an empty file, and returns once every later {@link #recover} will find it. It may be
   * repeated for as long as no record has been written to the file.
   */
  GrowingFile create(long sequence, FileId id);

  /** Unregisters the files before a sequence number, which a committed manifest includes. */
  void release(long endSequence);
}
