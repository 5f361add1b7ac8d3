package dev.stoa.formats.record;

import dev.stoa.core.vector.Batch;
import java.io.Closeable;
import java.io.IOException;

/** Writes batches in one format. Closing it ends the file, and closes its stream. */
public interface RowWriter extends Closeable {
  void write(Batch batch) throws IOException;
}
