package dev.stoa.deploy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cli.StoaCommand;
import dev.stoa.deploy.demo.DemoCommand;
import dev.stoa.deploy.trojan.TrojanCommand;
import java.util.logging.LogManager;

/** The entry point that {@code bin/stoa} runs. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(run(args));
  }

  @CanIgnoreReturnValue
  static int run(String... args) {
    LogManager.getLogManager().reset(); // gRPC would print stack traces beside our own errors.
    return StoaCommand.run(args, commands());
  }

  /** Returns the commands that the client's module lacks. */
  static Object[] commands() {
    return new Object[] {
      new StartCommand(),
      new CoordinatorCommand(),
      new NodeCommand(),
      new DemoCommand(),
      new TrojanCommand(),
      new RebuildCommand()
    };
  }
}
