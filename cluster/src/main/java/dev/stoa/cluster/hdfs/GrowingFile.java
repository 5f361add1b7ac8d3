package dev.stoa.cluster.hdfs;

import dev.stoa.proto.api.TableOptions;

/** An open file, for one thread at a time. After a failure it can only be abandoned. */
public interface GrowingFile {
  void write(byte[] bytes, int offset, int length);

  /** Returns once the bytes so far survive the loss of any process, or with hsync of power. */
  void sync(TableOptions.Durability durability);

  /** Syncs to disk and closes. */
  void close();

  /** Frees the stream, and never fails. Bytes that were not synced may or may not survive. */
  void abandon();
}
