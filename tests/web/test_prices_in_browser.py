from playwright.sync_api import expect

from tests.services.fixtures import only_embedded

pytestmark = only_embedded


def test_the_job_form_takes_a_module_and_a_price_list(http, service, furnished, work, page):
    page.goto(f"{http.base_url}/topologies/core")
    page.select_option("[name=problem]", "upgrade")
    routings = ["splittable", "ecmp", "metrics", "unsplittable"]
    expect(page.locator("[data-option=routing] option")).to_have_text(routings)
    page.fill("[data-option=max_utilisation]", "50%")
    page.fill("[data-option=module]", "1:100")
    table = b"name,capacity,cost (EUR)\nwave,100,0.25\n"
    file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": table}
    page.locator("#job-form [type=file]").set_input_files(file)
    expect(page.locator("[data-option=prices]")).to_have_value(table.decode())
    page.get_by_role("button", name="Submit", exact=True).click()
    page.wait_for_url("**/jobs/*")
    work()
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_contain_text("EUR")
    expect(page.get_by_role("cell", name="1 x wave").first).to_be_visible()
