from rest_framework.pagination import PageNumberPagination

from studies.services.facility.master_schedule import STUDIES_A_PAGE


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class PagesOfStudies(Pages):
    page_size = STUDIES_A_PAGE
