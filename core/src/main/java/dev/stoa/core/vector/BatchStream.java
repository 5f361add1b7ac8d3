package dev.stoa.core.vector;

import dev.stoa.core.type.DataType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Batches that arrive one after another, for one reading thread. */
public interface BatchStream extends AutoCloseable {
  /** Returns the types of every batch's columns. */
  List<DataType> types();

  /** Waits for the next batch, which has at least one row; returns null after the last. */
  @Nullable Batch next();

  /** Stops the work behind the stream. Any thread may call it, any number of times. */
  @Override
  void close();
}
