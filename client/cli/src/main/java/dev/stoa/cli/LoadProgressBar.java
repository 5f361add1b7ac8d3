package dev.stoa.cli;

import dev.stoa.load.LoadProgress;
import java.io.PrintWriter;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** Shows a load's progress on one line of a terminal, and leaves that line blank. */
public final class LoadProgressBar implements LoadProgress, AutoCloseable {
  private static final int WIDTH = 79;
  private static final int REDRAW_MILLIS = 200;
  private static final int MEGABYTE = 1_000_000;

  private final PrintWriter terminal;
  private @Nullable Phase shown;
  private @Nullable ProgressBar bar;

  public LoadProgressBar(PrintWriter terminal) {
    this.terminal = terminal;
  }

  @Override
  public void update(Phase phase, long doneBytes, long totalBytes) {
    if (bar == null || phase != shown) {
      close();
      shown = phase;
      bar =
          ProgressBar.builder()
              .setTaskName(label(phase))
              .setInitialMax(totalBytes)
              .setUnit(" MB", MEGABYTE)
              .setStyle(ProgressBarStyle.ASCII)
              .setUpdateIntervalMillis(REDRAW_MILLIS)
              .continuousUpdate()
              .setConsumer(new DelegatingProgressBarConsumer(this::draw, WIDTH))
              .build();
    }
    bar.stepTo(doneBytes);
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
      bar = null;
      draw(" ".repeat(WIDTH));
    }
  }

  private void draw(String line) {
    terminal.append(line + "\r").flush();
  }

  private static String label(Phase phase) {
    return switch (phase) {
      case INFERRING -> "Inferring types";
      case LOADING -> "Loading";
      case FINDING_DUPLICATE -> "Finding a duplicate";
      case COMMITTING -> "Committing";
    };
  }
}
