import { type Command, INTERPRETER, operandsOf } from "./command.ts";

/** For each database or migration tool, the subcommands that drop its tables or their rows. */
const WIPES: [tools: string, line: string][] = [
  ["prisma", "migrate reset|db push .*--(?:force-reset|accept-data-loss)"],
  ["drizzle-kit", "push .*--force"],
  ["supabase", "db reset"],
  ["typeorm(?:-ts-node-\\w+)?", "schema:drop"],
  ["mikro-orm(?:-esm)?", "schema:(?:drop|fresh)|migration:fresh"],
  ["knex", "migrate:rollback .*--all"],
  ["sequelize(?:-cli)?", "db:drop|db:migrate:undo:all"],
  ["ace", "migration:(?:fresh|reset|refresh)|db:(?:wipe|truncate)"],
  ["rails|rake", "db:(?:drop|reset|purge|truncate_all|schema:load|migrate:reset|seed:replant)(?::all)?"],
  ["artisan", "migrate:(?:fresh|reset|refresh)|db:wipe"],
  ["console", "doctrine:(?:database|schema):drop|doctrine:fixtures:load(?!.* --append)"],
  ["wp", "db (?:reset|drop|clean)|site empty"],
  ["drush", "sql[:-]drop"],
  ["manage\\.py|django-admin|django", "flush|reset_db|reset_schema|migrate \\S+ zero"],
  ["alembic|flask", "downgrade base"],
  ["airflow", "db reset"],
  ["mix", "ecto\\.(?:drop|reset)|ecto\\.rollback .*--all"],
  ["dotnet|dotnet-ef", "database (?:drop|update 0)"],
  ["flyway", "clean"],
  ["liquibase", "drop-?all"],
  ["mvnw?|gradlew?", "flyway:?clean|liquibase:dropall"],
  ["diesel|sqlx|cargo", "(?:database|db) (?:reset|drop)"],
  ["sea-orm-cli", "migrate (?:fresh|refresh|reset)"],
  ["goose", "reset|down-to 0"],
  ["migrate|dbmate|mysqladmin", "drop|down -all"],
  ["atlas", "schema clean"],
  ["(?:docker|podman)(?:-compose)?", "down (?:.* )?(?:-v|--volumes)|volume rm"],
  // A project's own script says what it does by the names that these tools made usual.
  ["npm|pnpm|yarn|bun|make|just", "(?:db|database)[:_-](?:reset|drop|wipe)"],
];
const TABLE = WIPES.map(
  ([tools, line]) => [new RegExp(`^(?:${tools})$`), new RegExp(` (?:${line})(?: |$)`, "i")] as const,
);
// A line's verbs and options come early, and the bound keeps the patterns linear.
const LINE_READ = 1000;

export function wipesData(command: Command): boolean {
  // In `php artisan`, `python -m alembic` and `python manage.py`, the tool is the first operand.
  const script = INTERPRETER.test(command.name) ? operandsOf(command)[0]?.split("/").at(-1) : undefined;
  const line = ` ${command.args.join(" ").slice(0, LINE_READ)}`;
  const isForTests = /(?<![a-z])test(?:s|ing)?(?![a-z])/i.test(line);
  return (
    !isForTests &&
    !/ --(?:help|dry-run|pretend)\b/.test(line) &&
    TABLE.some(([tools, wipe]) => (tools.test(command.name) || tools.test(script ?? "")) && wipe.test(line))
  );
}
