"""What the page offers for each job, taken from the job's registration."""

from takeapart.formats.tables import templates
from takeapart.registry.job import AnyJob
from takeapart.registry.jobs import jobs_in_page_order
from takeapart.registry.outputs import formats_of
from takeapart.web import schemas


def describe_jobs() -> list[schemas.Job]:
    return [
        schemas.Job(
            name=job.name,
            title=job.form.title,
            question=job.form.question,
            options=tuple(schemas.Option(**field._asdict()) for field in job.form.fields),
            attachment=job.attachment,
            downloads={kind.extension: kind.label for kind in formats_of(job)},
        )
        for job in jobs_in_page_order()
    ]


def blank_workbook(job: AnyJob) -> bytes:
    return templates.blank_workbook(job.form.blank_tables, job.form.blank_settings)
