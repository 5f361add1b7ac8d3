package dev.stoa.cli;

import dev.stoa.cli.output.Report;
import java.io.IOException;
import picocli.CommandLine.Mixin;

/**
 * A subcommand of {@code stoa admin} that needs the servers' code, and so lives outside this
 * module.
 */
public abstract class AdminExtension {
  @Mixin ClientOptions options = new ClientOptions();

  /** Prints a report of one row, in the format that the user chose. */
  protected final void print(Report report) throws IOException {
    options.printer().object(report);
  }
}
