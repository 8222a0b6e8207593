"""A job's result as a page, a report and spreadsheets."""

from fastapi import APIRouter

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
