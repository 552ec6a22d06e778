//! Where workers leave their answers to a re-judgement, until the process that runs it has taken them.

use super::Store;
use super::sql::Sql;
use crate::error::Result;

impl Store {
    /// A run that was cut short keeps the answers that it had not yet taken.
    pub async fn begin_run(&self, run: &str, terms: &str) -> Result<()> {
        let insert = sqlx::query("INSERT INTO batch_runs VALUES ($1, $2) ON CONFLICT DO NOTHING");
        insert.bind(run).bind(terms).execute(&self.database.writer).await?;
        Ok(())
    }

    /// `None` once the run has ended.
    pub async fn run_terms(&self, run: &str) -> Result<Option<String>> {
        let terms = sqlx::query_scalar("SELECT terms FROM batch_runs WHERE run = $1").bind(run);
        Ok(terms.fetch_optional(&self.database.readers).await?)
    }

    /// Does nothing if the task has an answer, or the run has ended.
    pub async fn answer(&self, run: &str, task: &str, answer: &str) -> Result<()> {
        let sql = "INSERT INTO batch_answers SELECT run, $2, $3 FROM batch_runs WHERE run = $1
                   ON CONFLICT DO NOTHING";
        sqlx::query(sql).bind(run).bind(task).bind(answer).execute(&self.database.writer).await?;
        self.changes.send_replace(());
        Ok(())
    }

    /// Those of these tasks that have an answer, each with it. `tasks` is not empty.
    pub async fn answers(&self, run: &str, tasks: &[&str]) -> Result<Vec<(String, String)>> {
        let mut sql = Sql::new("SELECT task, answer FROM batch_answers WHERE run = ");
        sql.push_bind(run).push(" AND task IN ").push_tuple(tasks.iter().copied());
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        rows.iter().map(|row| Ok(sqlx::FromRow::from_row(row)?)).collect()
    }

    pub async fn drop_answer(&self, run: &str, task: &str) -> Result<()> {
        let delete = sqlx::query("DELETE FROM batch_answers WHERE run = $1 AND task = $2");
        delete.bind(run).bind(task).execute(&self.database.writer).await?;
        Ok(())
    }

    pub async fn end_run(&self, run: &str) -> Result<()> {
        sqlx::query("DELETE FROM batch_runs WHERE run = $1").bind(run).execute(&self.database.writer).await?;
        Ok(())
    }
}
