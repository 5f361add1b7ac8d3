package dev.stoa.cluster.hdfs;

import dev.stoa.proto.api.TableOptions;

/** An open file, for one thread at a time. After a failure it can only be abandoned. */
public interface GrowingFile {
  void write(byte[] bytes, int offset, int length);

  /** Returns once the bytes so far survive the loss of any process, or with hsync of power. */
  void sync(TableOptions.Durability durability);

  /** Returns whether a DataNode has dropped out, so that a new file would have more copies. */
  boolean hasLostCopy();

  /** Syncs to disk and closes, or leaves the closing to the next file's creation or to recovery. */
  void close();

  /** Frees the stream, and never fails. Bytes that were not synced may or may not survive. */
  void abandon();
}
