package dev.stoa.client;

import com.google.common.base.Enums;
import java.time.Duration;
import java.util.Optional;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Settings of a table, of which any may be absent. An absent one takes its default in a new table,
 * and stays as it is in an altered one. Immutable: each {@code with} returns a changed copy.
 */
public final class TableOptions {
  private static final TableOptions NONE =
      new TableOptions(dev.stoa.proto.api.TableOptions.getDefaultInstance());

  private final dev.stoa.proto.api.TableOptions message;

  TableOptions(dev.stoa.proto.api.TableOptions message) {
    this.message = message;
  }

  /** Returns options of which none is set. */
  public static TableOptions none() {
    return NONE;
  }

  /** Sets how far back snapshots can be read, in whole seconds. The default is an hour. */
  public TableOptions withHistory(Duration history) {
    if (history.isNegative() || history.toNanosPart() != 0) {
      throw Errors.invalidRequest("A history is zero or more whole seconds, not " + history + ".");
    }
    return new TableOptions(message.toBuilder().setHistorySeconds(history.toSeconds()).build());
  }

  /** Sets when a write is acknowledged. The default is {@link Durability#HSYNC}. */
  public TableOptions withDurability(Durability durability) {
    return new TableOptions(
        message.toBuilder()
            .setDurability(dev.stoa.proto.api.TableOptions.Durability.valueOf(durability.name()))
            .build());
  }

  /** Sets whether the cluster cleans the table without being asked, as it does by default. */
  public TableOptions withAutoClean(boolean autoClean) {
    return new TableOptions(message.toBuilder().setAutoClean(autoClean).build());
  }

  /** Sets how columns arrange themselves. The default is {@link Adaptive#AUTO}. */
  public TableOptions withAdaptive(Adaptive adaptive) {
    return new TableOptions(
        message.toBuilder()
            .setAdaptive(dev.stoa.proto.api.TableOptions.Adaptive.valueOf(adaptive.name()))
            .build());
  }

  /** Sets what decides on splitting a segment. The default is {@link AdaptiveModel#APM}. */
  public TableOptions withAdaptiveModel(AdaptiveModel model) {
    return new TableOptions(
        message.toBuilder()
            .setAdaptiveModel(dev.stoa.proto.api.TableOptions.AdaptiveModel.valueOf(model.name()))
            .build());
  }

  /** Returns how far back snapshots can be read. */
  public Optional<Duration> history() {
    return message.hasHistorySeconds()
        ? Optional.of(Duration.ofSeconds(message.getHistorySeconds()))
        : Optional.empty();
  }

  /** Returns when a write is acknowledged. */
  public Optional<Durability> durability() {
    return switch (message.getDurability()) {
      case HSYNC -> message.hasDurability() ? Optional.of(Durability.HSYNC) : Optional.empty();
      case HFLUSH -> Optional.of(Durability.HFLUSH);
      case UNRECOGNIZED -> Optional.empty();
    };
  }

  /** Returns whether the cluster cleans the table without being asked. */
  public Optional<Boolean> autoClean() {
    return message.hasAutoClean() ? Optional.of(message.getAutoClean()) : Optional.empty();
  }

  /** Returns how columns arrange themselves. */
  public Optional<Adaptive> adaptive() {
    return message.hasAdaptive()
        ? Enums.getIfPresent(Adaptive.class, message.getAdaptive().name()).toJavaUtil()
        : Optional.empty();
  }

  /** Returns what decides on splitting a segment. */
  public Optional<AdaptiveModel> adaptiveModel() {
    return message.hasAdaptiveModel()
        ? Enums.getIfPresent(AdaptiveModel.class, message.getAdaptiveModel().name()).toJavaUtil()
        : Optional.empty();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TableOptions that && message.equals(that.message);
  }

  @Override
  public int hashCode() {
    return message.hashCode();
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "{", "}");
    history().ifPresent(value -> text.add("history=" + value));
    durability().ifPresent(value -> text.add("durability=" + value));
    autoClean().ifPresent(value -> text.add("autoClean=" + value));
    adaptive().ifPresent(value -> text.add("adaptive=" + value));
    adaptiveModel().ifPresent(value -> text.add("adaptiveModel=" + value));
    return text.toString();
  }

  dev.stoa.proto.api.TableOptions message() {
    return message;
  }
}
