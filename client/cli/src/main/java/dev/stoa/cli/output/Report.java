package dev.stoa.cli.output;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A few rows of state under camel-case names. Numbers are {@code Long}, flags {@code Boolean}, all
 * else is {@code String}, and what is unknown is null.
 */
public final class Report {
  private final Map<String, DataType> columns = new LinkedHashMap<>();
  private final List<List<@Nullable Object>> rows = new ArrayList<>();

  /** Names the columns and says how each is read from a source of a row. */
  public static final class Builder<T> {
    private final Report report = new Report();
    private final List<T> sources;

    private Builder(List<T> sources) {
      this.sources = sources;
      sources.forEach(source -> report.rows.add(new ArrayList<>()));
    }

    /** Adds a column of text, in which the empty string stands for unknown, as in a message. */
    @CanIgnoreReturnValue
    public Builder<T> text(String name, Function<T, String> value) {
      report.columns.put(name, DataType.VARCHAR);
      for (int row = 0; row < sources.size(); row++) {
        String text = value.apply(sources.get(row));
        report.rows.get(row).add(text.isEmpty() ? null : text);
      }
      return this;
    }

    @CanIgnoreReturnValue
    public Builder<T> number(String name, ToLongFunction<T> value) {
      report.columns.put(name, DataType.BIGINT);
      for (int row = 0; row < sources.size(); row++) {
        report.rows.get(row).add(value.applyAsLong(sources.get(row)));
      }
      return this;
    }

    @CanIgnoreReturnValue
    public Builder<T> flag(String name, Predicate<T> value) {
      report.columns.put(name, DataType.BOOLEAN);
      for (int row = 0; row < sources.size(); row++) {
        report.rows.get(row).add(value.test(sources.get(row)));
      }
      return this;
    }

    public Report build() {
      return report;
    }
  }

  private Report() {}

  /** Starts a report with one row for each source. */
  public static <T> Builder<T> of(List<T> sources) {
    return new Builder<>(sources);
  }

  List<String> names() {
    return List.copyOf(columns.keySet());
  }

  List<DataType> types() {
    return List.copyOf(columns.values());
  }

  List<List<@Nullable Object>> rows() {
    return rows;
  }
}
