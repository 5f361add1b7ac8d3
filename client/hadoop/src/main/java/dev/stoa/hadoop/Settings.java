package dev.stoa.hadoop;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.BadRowException;
import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;

/**
 * A job's configuration keys. Values are read raw, so that {@code ${...}} in a name or a filter
 * stays text.
 */
final class Settings {
  static final String ADDRESS = "stoa.address";
  static final String INPUT_TABLE = "stoa.input.table";
  static final String COLUMNS = "stoa.input.columns";
  static final String FILTER = "stoa.input.filter";
  static final String AS_OF = "stoa.input.as-of";
  static final String SPLIT_BYTES = "stoa.input.split-bytes";
  static final String LEASE = "stoa.input.lease";
  static final String OUTPUT_TABLE = "stoa.output.table";
  static final String MODE = "stoa.output.mode";

  /** Work that may fail with a {@link Failure}. */
  interface Call<T> {
    T call() throws IOException;
  }

  private Settings() {}

  static Optional<String> find(Configuration settings, String key) {
    return Optional.ofNullable(settings.getRaw(key));
  }

  static String require(Configuration settings, String key) {
    return find(settings, key)
        .orElseThrow(() -> Failure.invalidRequest("The job's configuration lacks %s.", key));
  }

  /** Reports Stoa's failures as Hadoop's interfaces do. */
  @CanIgnoreReturnValue
  static <T> T checked(Call<T> call) throws IOException {
    try {
      return call.call();
    } catch (Failure | BadRowException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
