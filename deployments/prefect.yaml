# The annual release of one recipe with its corrections and sign-off, for Prefect's own command.
# `durrer deploy RECIPE` registers the same four without this file.
#
#   export DURRER_RECIPE=/srv/tables/recipe.toml DURRER_WAREHOUSE=/srv/tables/warehouse
#   prefect work-pool create durrer --type process
#   prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool durrer
#
# Both paths must be absolute, as a worker runs in a temporary folder.
name: durrer

# Nothing to fetch: durrer is installed where the worker runs.
pull: []

definitions:
  work_pool: &work_pool
    name: durrer
    job_variables:
      env:
        DO_NOT_TRACK: "1"

deployments:
  - name: annual
    description: Publishes a new year once all its inputs are there.
    entrypoint: durrer.flows.release
    work_pool: *work_pool
    tags: [durrer]
    concurrency_limit: 1
    schedules:
      - cron: "0 6 1 7 *"
        timezone: Europe/Zurich
    parameters:
      recipe: "{{ $DURRER_RECIPE }}"
      warehouse: "{{ $DURRER_WAREHOUSE }}"
      reason: annual release
      scheduled: true

  - name: correction
    description: Start it after an input was corrected, and give a reason.
    entrypoint: durrer.flows.release
    work_pool: *work_pool
    tags: [durrer]
    concurrency_limit: 1
    parameters:
      recipe: "{{ $DURRER_RECIPE }}"
      warehouse: "{{ $DURRER_WAREHOUSE }}"

  - name: draft
    description: Puts a draft in force. Give its series and number, and your name.
    entrypoint: durrer.flows.approve
    work_pool: *work_pool
    tags: [durrer]
    parameters:
      warehouse: "{{ $DURRER_WAREHOUSE }}"

  - name: release
    description: Retires a release, or rejects a draft. Give its series and number, and a reason.
    entrypoint: durrer.flows.withdraw
    work_pool: *work_pool
    tags: [durrer]
    parameters:
      warehouse: "{{ $DURRER_WAREHOUSE }}"
