package dev.stoa.hadoop;

import dev.stoa.cli.ClientOptions;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.internal.Identity;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;

/** The ready jobs, for {@code hadoop jar}. */
public final class Main extends Configured implements Tool {
  private final Terminal terminal;

  Main(Terminal terminal) {
    this.terminal = terminal;
  }

  /** Takes Hadoop's generic options, such as {@code -D}, and then a job's name and arguments. */
  public static void main(String[] args) throws Exception {
    System.exit(ToolRunner.run(new Main(Terminal.system()), args));
  }

  @Override
  public int run(String[] args) {
    Map<String, String> environment = new HashMap<>(terminal.environment());
    Settings.find(getConf(), Settings.ADDRESS)
        .ifPresent(address -> environment.put(ClientOptions.ADDRESS_VARIABLE, address));
    Identity.VARIABLES.forEach(
        (key, variable) ->
            JobIdentity.setting(getConf(), key)
                .ifPresent(value -> environment.put(variable, value)));
    return StoaCommand.runOnly(
        "hadoop jar stoa-hadoop.jar",
        new Terminal(terminal.in(), terminal.out(), terminal.err(), environment, false, false),
        args,
        new ImportCommand(getConf()),
        new ExportCommand(getConf()),
        new CountCommand(getConf()));
  }
}
